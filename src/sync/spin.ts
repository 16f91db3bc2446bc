// Going to sleep and being woken costs some 40 µs, and another core often answers sooner. So a waiter
// spins first: for a millisecond or so while every process has a core, and otherwise for a few µs.

import { availableParallelism } from 'node:os';

export const CORES = availableParallelism();

/** On one core, whoever could end the wait cannot run until the waiter stops. */
export function spinsOf(count: number): number {
  return CORES > 1 ? count : 0;
}

const SHORT_SPIN = spinsOf(1000);
const LONG_SPIN = spinsOf(300_000);
/** Other programs may have taken the cores. So each long spin in vain makes the next ones rarer. */
const MOST_SKIPPED = 63;
let backOff = 0;
let toSkip = 0;

function changesWithin(spins: number, words: Int32Array, at: number, value: number): boolean {
  for (let spin = 0; spin < spins; spin++) if (Atomics.load(words, at) !== value) return true;
  return false;
}

/** Returns when the word has changed from `value`, or when it is time to sleep on it. */
export function spinBriefly(words: Int32Array, at: number, value: number, hasCoreToSpare: boolean): void {
  if (changesWithin(SHORT_SPIN, words, at, value) || !hasCoreToSpare) return;
  if (toSkip > 0) {
    toSkip--;
    return;
  }
  backOff = changesWithin(LONG_SPIN, words, at, value) ? 0 : Math.min(2 * backOff + 1, MOST_SKIPPED);
  toSkip = backOff >> 1;
}
