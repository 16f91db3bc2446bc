// Going to sleep and being woken takes tens of microseconds, and another core often answers sooner. So a
// waiter spins first, for about as long. No longer: on a busy host the thread that it waits for may need
// this very core, and a spin of a millisecond made a launch six times slower there.

import { availableParallelism } from 'node:os';

export const CORES = availableParallelism();

const SPINS = 10_000;
/** Other programs may have taken the cores. So each spin in vain makes the next ones rarer. */
const MOST_SKIPPED = 63;
let backOff = 0;
let toSkip = 0;

/** For when there is a core to spare. Returns once the word is not `value`, or it is time to sleep on it. */
export function spinBriefly(words: Int32Array, at: number, value: number): void {
  if (toSkip > 0) {
    toSkip--;
    return;
  }
  let left = SPINS;
  while (left > 0 && Atomics.load(words, at) === value) left--;
  backOff = left > 0 ? 0 : Math.min(2 * backOff + 1, MOST_SKIPPED);
  toSkip = backOff >> 1;
}
