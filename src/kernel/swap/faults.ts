// The page-fault handler with swap. It is ../faults.ts with one more cause: the page may be absent.

import { BIT_PRESENT, BIT_WRITE, frameOf, OFFSET_BITS } from '../../hardware/paging.js';
import { keepPage, refuseAddress, refuseCopy } from '../faults.js';
import type { Kernel } from '../kernel.js';
import type { Process } from '../process.js';
import { ownTable } from '../sharing.js';
import { entryAt, tableOf, tablesHolding } from '../tables.js';
import { enterGateLocked } from './gate.js';
import type { Pager } from './pager.js';

/** Takes the lock. Returns true if the access should be tried again, and false if it fails. */
export function handleFaultWithSwap(
  kernel: Kernel,
  process: Process,
  address: number,
  write: boolean,
): boolean {
  const page = address >>> OFFSET_BITS;
  if (page >= process.limit) return refuseAddress(kernel, process, address, write);

  kernel.enter();
  const handled = (write && ownTable(kernel, process, page)) || resolve(kernel, process, page, write);
  enterGateLocked(process);
  kernel.leave();
  return handled;
}

function resolve(kernel: Kernel, process: Process, page: number, write: boolean): boolean {
  const pager = kernel.pages as Pager;
  const table = tableOf(kernel, process, page);
  const entry = kernel.words[entryAt(table, page)];
  if (!(entry & BIT_PRESENT)) {
    if (!write || tablesHolding(kernel, page, entry).length === 1) return pager.pageIn(process, page, entry);
  } else if (!write || entry & BIT_WRITE) {
    return true; // A sharer brought the page in while this process waited for the lock.
  } else if (kernel.frames.references(frameOf(entry)) === 1) {
    return keepPage(kernel, process, table, page);
  }
  // A write to a page that others have too.
  return pager.room() < 1 ? refuseCopy(kernel, process, page) : pager.copyOnWrite(process, table, page);
}
