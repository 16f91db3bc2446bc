import type { Policy, PolicyContext } from '../policy.js';
import { fifo } from './fifo.js';
import { append, remove } from './queue.js';

/** Evicts the page that was used longest ago: a queue in which each use sends a page to the back. */
export function lru(context: PolicyContext): Policy {
  const { links } = context;
  return {
    ...fifo(context),
    used(frame: number): void {
      remove(links, frame);
      append(links, frame);
    },
  };
}
