import { checkCount, SyncObject } from './blocking.js';

const MOST = 0x7fffffff;

/** A counter that never goes below zero. */
export class Semaphore extends SyncObject {
  constructor(count = 0) {
    checkCount("A Semaphore's count", count, 0, MOST);
    super('Semaphore');
    this.words[0] = count;
  }

  /** Blocks until the count is above zero, and takes one from it. */
  wait(): void {
    this.waitUntil(
      (count) => count > 0,
      (count) => Atomics.compareExchange(this.words, 0, count, count - 1) === count,
    );
  }

  /** Adds one to the count. */
  post(): void {
    if (Atomics.load(this.words, 0) === MOST) throw new RangeError(`${this.title} cannot count past ${MOST}`);
    Atomics.add(this.words, 0, 1);
    Atomics.notify(this.words, 0, 1);
  }

  /** @internal */
  describe(): string {
    return 'its count is 0';
  }
}
