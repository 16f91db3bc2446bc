// Belady's optimal policy: evict the page whose next use is furthest away. It must know the future, so
// only a trace can have it. Of pages that are never used again, the one loaded first goes first.

import type { PolicyFactory } from '../kernel/swap/policy.js';
import type { References } from './parser.js';

const NEVER = 0x7fffffff;

/** For each reference, the position of the next one to the same page. */
function nextUses(references: References): Int32Array {
  const next = new Int32Array(references.length);
  const later = new Int32Array(2 ** 20).fill(NEVER);
  for (let at = references.length - 1; at >= 0; at--) {
    next[at] = later[references[at] >>> 1];
    later[references[at] >>> 1] = at;
  }
  return next;
}

/** The result serves any number of replays, each of exactly these references. */
export function opt(references: References): PolicyFactory {
  const next = nextUses(references);
  return () => {
    // A binary heap of frames, with the largest key on top.
    const heap: number[] = [];
    const places: number[] = [];
    const keys: number[] = [];
    const loadedAt: number[] = [];
    let now = 0;

    const put = (frame: number, place: number): void => {
      heap[place] = frame;
      places[frame] = place;
    };
    const settle = (frame: number, start: number): void => {
      let place = start;
      for (; place > 0 && keys[heap[(place - 1) >> 1]] < keys[frame]; place = (place - 1) >> 1)
        put(heap[(place - 1) >> 1], place);
      for (let child = 2 * place + 1; child < heap.length; place = child, child = 2 * place + 1) {
        if (child + 1 < heap.length && keys[heap[child + 1]] > keys[heap[child]]) child++;
        if (keys[heap[child]] <= keys[frame]) break;
        put(heap[child], place);
      }
      put(frame, place);
    };

    return {
      reset(): void {
        heap.length = 0;
      },
      added(frame: number): void {
        loadedAt[frame] = now;
        keys[frame] = now;
        settle(frame, heap.length);
      },
      removed(frame: number): void {
        const last = heap.pop() as number;
        if (last !== frame) settle(last, places[frame]);
      },
      used(frame: number): void {
        keys[frame] = next[now] === NEVER ? NEVER - loadedAt[frame] : next[now];
        now++;
        settle(frame, places[frame]);
      },
      victim: () => heap[0],
    };
  };
}
