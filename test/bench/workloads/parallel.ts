// The speed-up of two processes over one, for accesses to their heaps and to a bare typed array.

import { Barrier, type CCPU, MemMgr } from 'memtop';
import { median, must } from './timing.ts';

const PAGES = 4096;
const WORDS = PAGES * 1024;
const ROUNDS = 25;

const JOBS = {
  access(cpu: CCPU): void {
    for (let at = 0; at < 4 * WORDS; at += 4) must(cpu.WriteInt(at, at));
    for (let at = 0; at < 4 * WORDS; at += 4) must(cpu.ReadInt(at) === at);
  },
  bareAccess(_cpu: CCPU, bare: Uint32Array): void {
    for (let pass = 0; pass < 3; pass++) {
      for (let at = 0; at < WORDS; at++) bare[at] = at;
      for (let at = 0; at < WORDS; at++) must(bare[at] === at);
    }
  },
};

const bares = [0, 1].map(() => new Uint32Array(new SharedArrayBuffer(WORDS * 4)).fill(1));

/** The time until the last of `count` children has done the job once. */
function timeOf(cpu: CCPU, name: keyof typeof JOBS, count: number): number {
  const [start, end] = [new Barrier(count), new Barrier(count + 1)];
  const spans = new Float64Array(new SharedArrayBuffer(16 * count));
  const clock = (): number => Number(process.hrtime.bigint());
  function worker(cpu: CCPU, index: number): void {
    for (let page = 0; page < PAGES; page++) must(cpu.WriteInt(page * 4096, 1));
    start.wait();
    spans[index] = clock();
    JOBS[name](cpu, bares[index]);
    spans[count + index] = clock();
    end.wait();
    must(cpu.SetMemLimit(0));
    end.wait();
  }
  for (let index = 0; index < count; index++) must(cpu.NewProcess(index, worker, true));
  end.wait();
  end.wait();
  return Math.max(...spans.subarray(count)) - Math.min(...spans.subarray(0, count));
}

function init(cpu: CCPU): void {
  must(cpu.SetMemLimit(PAGES));
  const names = Object.keys(JOBS) as (keyof typeof JOBS)[];
  const rounds = Array.from({ length: ROUNDS }, () =>
    names.map((name) => (2 * timeOf(cpu, name, 1)) / timeOf(cpu, name, 2)),
  );
  for (const [index, name] of names.entries()) console.log(name, median(rounds.map((round) => round[index])));
}

MemMgr(init, { pages: 4 * PAGES });
