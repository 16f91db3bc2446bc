// Whether a request fits. It is asked once, before anything changes, which is what makes growth and
// process creation all-or-nothing. Callers hold the lock.

import type { Kernel } from './kernel.js';
import type { Process } from './process.js';

/** How many more pages, tables and directories there is room for. */
export function room(kernel: Kernel): number {
  return kernel.pager ? kernel.pager.room() : kernel.frames.available;
}

/**
 * True if `pages` more pages and `tables` more tables or directories fit. With swap, the pages get
 * their frames later, and others are evicted now to make way for the tables.
 */
export function secureRoom(kernel: Kernel, process: Process, pages: number, tables: number): boolean {
  if (pages + tables > room(kernel)) return false;
  return kernel.pager ? kernel.pager.makeWayForTables(process, tables) : true;
}
