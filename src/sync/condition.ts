import { current, SyncObject } from './blocking.js';
import { Mutex } from './mutex.js';

// Each waiter draws a ticket, and goes on once that many have been released. Both counts may wrap.
const RELEASED = 0;
const DRAWN = 1;

/** A condition variable. Waiters wake in the order they came, and never without a signal. */
export class Condition extends SyncObject {
  constructor() {
    super('Condition');
  }

  /** Unlocks `mutex`, blocks until signalled, and locks `mutex` again. */
  wait(mutex: Mutex): void {
    if (!(mutex instanceof Mutex))
      throw new TypeError('Condition.wait takes the Mutex that guards the condition');
    if (mutex.holder() !== current.waiter.identity) {
      throw new Error(`cannot wait on ${this.title}: this process does not hold ${mutex.title}`);
    }
    const ticket = Atomics.add(this.words, DRAWN, 1);
    mutex.unlock();
    this.waitUntil((released) => ((released - ticket) | 0) > 0);
    mutex.lock();
  }

  /** Wakes the process that has waited longest. With nobody waiting, the signal is lost. */
  signal(): void {
    this.release(false);
  }

  /** Wakes every waiting process. */
  broadcast(): void {
    this.release(true);
  }

  private release(all: boolean): void {
    for (;;) {
      const released = Atomics.load(this.words, RELEASED);
      const drawn = Atomics.load(this.words, DRAWN);
      if (released === drawn) return;
      if (Atomics.compareExchange(this.words, RELEASED, released, all ? drawn : released + 1) === released)
        break;
    }
    Atomics.notify(this.words, RELEASED);
  }

  /** @internal */
  describe(): string {
    return 'no signal has come since it began to wait; one sent earlier is lost';
  }
}
