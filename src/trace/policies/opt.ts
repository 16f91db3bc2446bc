// Belady's optimal policy: evict the page whose next use is furthest away. It must know the future, so
// only a trace can have it. Of pages that are never used again, the one loaded first goes first.

import type { References } from '../read/parser.js';
import { FIRST_FRAME, type TracePolicyFactory } from './context.js';

export const NEVER = 0x7fffffff;
const FAN_BITS = 3;
const FAN = 1 << FAN_BITS;

/** For each reference, the position of the next one to the same page. */
export function nextUses(references: References): Int32Array {
  const next = new Int32Array(references.length);
  const later = new Int32Array(2 ** 20).fill(NEVER);
  for (let at = references.length - 1; at >= 0; at--) {
    next[at] = later[references[at] >>> 1];
    later[references[at] >>> 1] = at;
  }
  return next;
}

/** The result serves any number of replays, each of exactly the references that `next` was made from. */
export function opt(next: Int32Array): TracePolicyFactory {
  return ({ size }) => {
    // A tree in which a leaf is a frame's next use, and a node the latest beneath it. Node n's children start
    // at FAN * n, and the root is 1. A use only ever puts a leaf later, so most go no further than its parent.
    let leaves = FAN;
    while (leaves < size) leaves *= FAN;
    const latest = new Int32Array(leaves + size + FAN);
    const firstLeaf = leaves - FIRST_FRAME;
    const loadedAt = new Int32Array(FIRST_FRAME + size);
    let now = 0;

    return {
      reset(): void {},
      added(frame: number): void {
        loadedAt[frame] = now;
      },
      removed(frame: number): void {
        latest[firstLeaf + frame] = 0;
        for (let node = (firstLeaf + frame) >> FAN_BITS; node > 0; node >>= FAN_BITS) {
          let most = 0;
          for (let child = FAN * node; child < FAN * (node + 1); child++)
            most = Math.max(most, latest[child]);
          latest[node] = most;
        }
      },
      used(frame: number): void {
        const time = next[now] === NEVER ? NEVER - loadedAt[frame] : next[now];
        now++;
        for (let node = firstLeaf + frame; node > 0 && latest[node] < time; node >>= FAN_BITS)
          latest[node] = time;
      },
      victim(): number {
        let node = 1;
        while (node < leaves) for (node *= FAN; latest[node] !== latest[1]; ) node++;
        return node - firstLeaf;
      },
    };
  };
}
