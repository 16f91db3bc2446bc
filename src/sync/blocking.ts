// How the synchronisation objects wait. Each keeps its state in a few shared words and changes it by
// single atomic operations, so a process that dies at any point leaves the object whole.

import { spinBriefly } from './spin.js';

/** What the runtime wants to know of a thread's waiting. Outside memtop nobody is listening. */
export interface Waiter {
  /** Names the running process to a mutex. Never 0. */
  readonly identity: number;
  nextObjectId(): number;
  /** There are no more processes than cores. */
  hasCoreToSpare(): boolean;
  /** The thread is about to sleep until `object` lets it go on. */
  blocked(object: SyncObject): void;
  /** It has slept for a while, looked again, and still cannot go on. */
  stillBlocked(object: SyncObject): void;
  sleeping(): void;
  /** It runs again. The simulation may have been paused meanwhile. */
  resumed(): void;
}

let objects = 0;

export const current: { waiter: Waiter } = {
  waiter: {
    identity: 1,
    nextObjectId: () => ++objects,
    hasCoreToSpare: () => false,
    blocked() {},
    stillBlocked() {},
    sleeping() {},
    resumed() {},
  },
};

/** A waiter looks again this often even if nobody wakes it. Deadlock detection rests on that. */
const RECHECK_MS = 120;

export abstract class SyncObject {
  /** @internal Word 0 is the one that waiters sleep on. */
  readonly words: Int32Array = new Int32Array(new SharedArrayBuffer(8));
  /** @internal What reports call it: `Mutex left#3`. */
  title: string;

  /** @internal */
  constructor(kind: string) {
    this.title = `${kind} #${current.waiter.nextObjectId()}`;
  }

  /** @internal The identity of the process that must act to end a wait, or 0 if any could. */
  holder(): number {
    return 0;
  }

  /** @internal The state that keeps a waiter waiting, in words. */
  abstract describe(): string;

  /** @internal Blocks until word 0 is `ready` and this process has won the race to `claim` it. */
  protected waitUntil(ready: (seen: number) => boolean, claim: (seen: number) => boolean = () => true): void {
    const { words } = this;
    const { waiter } = current;
    let spun = false;
    let blocked = false;
    let timedOut = false;
    for (;;) {
      const seen = Atomics.load(words, 0);
      if (ready(seen)) {
        if (claim(seen)) break;
      } else if (!spun) {
        spun = true;
        if (waiter.hasCoreToSpare()) spinBriefly(words, 0, seen);
      } else {
        if (!blocked) waiter.blocked(this);
        else if (timedOut) waiter.stillBlocked(this);
        blocked = true;
        timedOut = Atomics.wait(words, 0, seen, RECHECK_MS) === 'timed-out';
      }
    }
    if (blocked) waiter.resumed();
  }
}

export function checkCount(what: string, count: number, least: number, most: number): void {
  if (Number.isInteger(count) && count >= least && count <= most) return;
  throw new RangeError(`${what} must be a whole number from ${least} to ${most}, but is ${String(count)}`);
}
