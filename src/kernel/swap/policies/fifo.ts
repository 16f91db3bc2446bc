import type { Policy, PolicyContext } from '../policy.js';
import { append, clear, front, remove } from './queue.js';

/** Evicts the page that came in first. */
export function fifo({ links }: PolicyContext): Policy {
  return {
    reset: () => clear(links),
    added: (frame) => append(links, frame),
    removed: (frame) => remove(links, frame),
    victim: () => front(links),
  };
}
