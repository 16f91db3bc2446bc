import type { Policy, PolicyContext } from '../policy.js';

/** Frame 0 is the kernel's and never holds a page, so its links serve as the ends of the queue. */
const ENDS = 0;

/** Evicts the page that came in first. The queue is a ring, linked both ways through the frames. */
export function fifo({ links }: PolicyContext): Policy {
  const next = (frame: number): number => links[2 * frame];
  const previous = (frame: number): number => links[2 * frame + 1];
  const join = (first: number, second: number): void => {
    links[2 * first] = second;
    links[2 * second + 1] = first;
  };
  return {
    reset: () => join(ENDS, ENDS),
    added(frame: number): void {
      join(previous(ENDS), frame);
      join(frame, ENDS);
    },
    removed: (frame) => join(previous(frame), next(frame)),
    victim: () => next(ENDS),
  };
}
