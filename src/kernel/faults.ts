// The page-fault handler. Each call removes one cause and lets the processor walk again, so a write to
// a freshly forked heap faults twice: once for the table and once for the page.

import { BIT_PRESENT, BIT_WRITE, frameOf, OFFSET_BITS } from '../hardware/paging.js';
import { enterGateLocked } from './gate.js';
import { EventKind } from './journal.js';
import type { Kernel } from './kernel.js';
import { Counter } from './layout.js';
import { tryCopy } from './loans.js';
import type { Process } from './process.js';
import { room } from './room.js';
import { ownTable } from './sharing.js';
import { directoryEntryAt, entryAt, tableOf } from './tables.js';

/** May take the lock. Returns true if the access should be tried again, and false if it fails. */
export function handleFault(kernel: Kernel, process: Process, address: number, write: boolean): boolean {
  const page = address >>> OFFSET_BITS;
  if (page >= process.limit) return refuseAddress(kernel, process, address, write);

  // Without swap, a fault under the process's own table is a write to a page that was shared.
  const upper = kernel.words[directoryEntryAt(process, page)];
  if (!kernel.pager && upper & BIT_WRITE && tryCopy(kernel, process, entryAt(frameOf(upper), page)))
    return true;

  kernel.enter();
  const handled = resolve(kernel, process, page, write);
  if (kernel.pager) enterGateLocked(process);
  kernel.leave();
  return handled;
}

/** Takes the lock, to count and log an access that has no page behind it. */
export function refuseAddress(kernel: Kernel, process: Process, address: number, write: boolean): false {
  kernel.enter();
  kernel.count(process, Counter.Invalid);
  kernel.journal.log(EventKind.RefusedAccess, process.pid, address, write ? 1 : 0, process.limit);
  kernel.leave();
  return false;
}

function resolve(kernel: Kernel, process: Process, page: number, write: boolean): boolean {
  const { words, frames, journal, pager } = kernel;
  if (write && ownTable(kernel, process, page)) return true;

  const table = tableOf(kernel, process, page);
  const at = entryAt(table, page);
  const entry = words[at];
  if (pager && !(entry & BIT_PRESENT)) {
    if (!write || !pager.isShared(page, entry)) return pager.pageIn(process, page, entry);
  } else if (!write || entry & BIT_WRITE) {
    return true; // A sharer brought the page in while this process waited for the lock.
  } else if (frames.references(frameOf(entry)) === 1) {
    words[at] = entry | BIT_WRITE;
    kernel.count(process, Counter.CowReuses);
    journal.log(EventKind.Reuse, process.pid, page, frameOf(entry), 0);
    return true;
  }

  // A write to a page that others have too.
  if (room(kernel) < 1) {
    kernel.count(process, Counter.OutOfMemory);
    journal.log(EventKind.RefusedCopy, process.pid, page, 0, 0);
    return false;
  }
  // Without swap: the loans have been recalled, so the next fault can borrow a frame.
  return pager ? pager.copyOnWrite(process, table, page) : true;
}
