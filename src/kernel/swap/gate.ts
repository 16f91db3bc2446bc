// With swap, a process uses its pages without the lock, while the lock's holder may need to move them
// (shootdown.ts). A thread cannot be interrupted, so each process has a gate, one shared word:
//
//   the process         sets Inside if the gate is Open, does the work, and clears Inside
//   the lock's holder   sets Closed, and waits while Inside is set
//   the process         clears Closed, only while it holds the lock itself
//
// All are atomic operations on the one word, so the work is either wholly before the holder's wait ends,
// and the holder sees all of it, or wholly after the holder is done. Nothing inside blocks or loops, so
// the wait is short. A process that dies inside has its gate set to Closed for it.

import { spinWhile } from '../../sync/lock.js';
import { Field } from '../layout.js';
import type { Process } from '../process.js';

export enum Gate {
  Open = 0,
  Inside = 1,
  Closed = 2,
}

export function tryEnterGate({ words, at }: Process): boolean {
  return Atomics.compareExchange(words, at + Field.Gate, Gate.Open, Gate.Inside) === Gate.Open;
}

/** Steps inside, closed or not. Hold the lock. */
export function enterGateLocked({ words, at }: Process): void {
  Atomics.store(words, at + Field.Gate, Gate.Inside);
}

/** Steps out, if inside. */
export function leaveGate({ words, at }: Process): void {
  Atomics.and(words, at + Field.Gate, ~Gate.Inside);
}

/** Returns once the process is outside. Hold the lock. */
export function closeGate({ words, at }: Process): void {
  if (Atomics.or(words, at + Field.Gate, Gate.Closed) & Gate.Inside)
    spinWhile(words, at + Field.Gate, Gate.Closed | Gate.Inside);
}
