import type { Policy, PolicyContext } from '../policy.js';
import { fifo } from './fifo.js';

/** Evicts the page that was used longest ago: a queue in which each use sends a page to the back. */
export function lru(context: PolicyContext): Policy {
  const queue = fifo(context);
  return {
    ...queue,
    used(frame: number): void {
      queue.removed(frame);
      queue.added(frame);
    },
  };
}
