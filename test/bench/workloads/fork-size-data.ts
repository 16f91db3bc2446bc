// What NewProcess takes to copy one kind of data, until the child has it, at two sizes.

import { type CCPU, MemMgr, Semaphore } from 'memtop';

class Link {
  readonly #links: object;

  constructor(previous: unknown) {
    this.#links = { previous };
  }

  get links(): object {
    return this.#links;
  }
}

const times = <T>(length: number, make: (index: number) => T): T[] =>
  Array.from({ length }, (_, index) => make(index));

const tree = (size: number): unknown =>
  size < 1 ? null : { size, left: tree((size - 1) >> 1), right: tree(size >> 1) };

const KINDS: Record<string, [size: number, make: (size: number) => unknown]> = {
  numbers: [1e5, (size) => times(size, (index) => index)],
  objects: [1e4, (size) => times(size, (id) => ({ id, size: id / 3, free: true }))],
  pairs: [1e4, (size) => times(size, (index) => [index, -index])],
  matrix: [1e3, (size) => times(size, () => times(100, (index) => index))],
  tree: [1e4, tree],
  strings: [2e4, (size) => times(size, (index) => `page ${index}`)],
  map: [2e4, (size) => new Map(times(size, (index) => [`k${index}`, index]))],
  views: [2e3, (size) => times(size, () => new Int32Array(256))],
  closures: [4e3, (size) => times(size, (count) => () => count++)],
  privateChain: [4e3, (size) => times(size, () => 0).reduce<unknown>((last) => new Link(last), null)],
  weakMaps: [400, (size) => times(size, () => ({})).map((key) => [key, new WeakMap([[key, 1]])])],
};

const done = new Semaphore(0);

/** The least CPU time of five, in ms, on all threads together. */
function measure(work: () => void): number {
  const spent = times(5, () => {
    const before = process.cpuUsage();
    work();
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1000;
  });
  return Math.min(...spent);
}

function fork(cpu: CCPU, data: unknown): void {
  cpu.NewProcess(data, () => done.post(), false);
  done.wait();
}

MemMgr((cpu) => {
  const [kind, plain] = process.argv.slice(2);
  const [size, make] = KINDS[kind];
  const [small, large] = [make(size), make(10 * size)];
  console.log(
    'large',
    measure(() => fork(cpu, large)),
  );
  console.log(
    'small',
    measure(() => fork(cpu, small)),
  );
  if (plain)
    console.log(
      'clone',
      measure(() => structuredClone(large)),
    );
});
