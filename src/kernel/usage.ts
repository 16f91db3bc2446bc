import { PAGE_DIR_ENTRIES } from '../hardware/paging.js';
import type { Kernel } from './kernel.js';
import type { Process } from './process.js';
import { tableOf } from './tables.js';

/** Where a process's pages are. Those not counted here have not been touched yet. */
export interface Usage {
  /** In frames that no other process maps. */
  readonly private: number;
  /** In frames that another process maps too. */
  readonly shared: number;
  readonly swapped: number;
}

/** Exact, at a cost per table rather than per page. It changes nothing. */
export function usageOf(kernel: Kernel, process: Process): Usage {
  const { frames, pager } = kernel;
  const limit = process.limit;
  let own = 0;
  let resident = pager ? 0 : limit;
  let swapped = 0;
  for (let page = 0; page < limit; page += PAGE_DIR_ENTRIES) {
    const table = tableOf(kernel, process, page);
    if (frames.references(table) === 1) own += frames.soleFrames(table);
    if (!pager) continue;
    resident += pager.residentIn(table);
    swapped += pager.swappedIn(table);
  }
  return { private: own, shared: Math.max(0, resident - own), swapped };
}
