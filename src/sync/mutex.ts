import { current, SyncObject } from './blocking.js';

/** A lock that one process holds at a time. It is not recursive, and only its holder may unlock it. */
export class Mutex extends SyncObject {
  constructor() {
    super('Mutex');
  }

  /** Blocks until the mutex is free, and takes it. */
  lock(): void {
    if (this.tryLock()) return;
    if (this.holder() === current.waiter.identity) {
      throw new Error(`${this.title} is already locked by this process, which would wait for itself`);
    }
    this.waitUntil(
      (holder) => holder === 0,
      () => this.tryLock(),
    );
  }

  /** Takes the mutex if nobody holds it, and tells whether it did. */
  tryLock(): boolean {
    return Atomics.compareExchange(this.words, 0, 0, current.waiter.identity) === 0;
  }

  /** Frees the mutex. Throws unless this process holds it. */
  unlock(): void {
    const { identity } = current.waiter;
    const holder = Atomics.compareExchange(this.words, 0, identity, 0);
    if (holder !== identity) {
      throw new Error(
        `cannot unlock ${this.title}: ${holder === 0 ? 'it is not locked' : 'another process holds it'}`,
      );
    }
    Atomics.notify(this.words, 0, 1);
  }

  /** @internal */
  override holder(): number {
    return Atomics.load(this.words, 0);
  }

  /** @internal */
  describe(): string {
    return '';
  }
}
