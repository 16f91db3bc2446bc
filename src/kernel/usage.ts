import { PAGE_DIR_ENTRIES } from '../hardware/paging.js';
import type { Usage } from '../history/events.js';
import type { Kernel } from './kernel.js';
import type { Process } from './process.js';
import { tableOf } from './tables.js';

/** Exact, at a cost per table rather than per page. It changes nothing. */
export function usageOf(kernel: Kernel, process: Process): Usage {
  const { frames, pages } = kernel;
  const limit = process.limit;
  let own = 0;
  let resident = 0;
  let swapped = 0;
  for (let page = 0; page < limit; page += PAGE_DIR_ENTRIES) {
    const table = tableOf(kernel, process, page);
    if (frames.references(table) === 1) own += frames.soleFrames(table);
    const found = pages.locate(table, Math.min(limit - page, PAGE_DIR_ENTRIES));
    resident += found.resident;
    swapped += found.swapped;
  }
  return { private: own, shared: Math.max(0, resident - own), swapped };
}
