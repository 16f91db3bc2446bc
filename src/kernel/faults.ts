// The page-fault handler. Each call removes one cause and lets the processor walk again, so a write to
// a freshly forked heap faults twice: once for the table and once for the page.

import {
  BIT_DIRTY,
  BIT_PRESENT,
  BIT_REFERENCED,
  BIT_WRITE,
  frameOf,
  makeEntry,
  OFFSET_BITS,
} from '../hardware/paging.js';
import { awaitCopies, finishCopy } from './copies.js';
import { PRIVATE } from './heap.js';
import { EventKind } from './journal.js';
import type { Kernel } from './kernel.js';
import { Counter, Field, FrameKind } from './layout.js';
import type { Process } from './process.js';
import { room } from './room.js';
import { ownTable, replacePage } from './sharing.js';
import { enterGateLocked } from './swap/shootdown.js';
import { entryAt, tableOf } from './tables.js';

/** Takes the lock. Returns true if the access should be tried again, and false if it fails. */
export function handleFault(kernel: Kernel, process: Process, address: number, write: boolean): boolean {
  const page = address >>> OFFSET_BITS;
  if (page >= process.limit) return refuseAddress(kernel, process, address, write);

  kernel.enter();
  const handled = resolve(kernel, process, page, write);
  if (kernel.pager) enterGateLocked(process);
  kernel.leave();

  const source = process.words[process.at + Field.Copying];
  if (source !== 0) {
    finishCopy(kernel, process, source, frameOf(kernel.words[entryAt(tableOf(kernel, process, page), page)]));
  }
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
    awaitCopies(kernel, frameOf(entry));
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
  if (pager) return pager.copyOnWrite(process, table, page);

  const copy = frames.allocate(FrameKind.Data, page);
  process.set(Field.Copying, frameOf(entry));
  // Marked now, or the write that follows would have to do it atomically.
  replacePage(kernel, table, page, makeEntry(copy, PRIVATE | BIT_REFERENCED | BIT_DIRTY));
  frames.addSoleFrames(table, 1);
  kernel.count(process, Counter.CowCopies);
  journal.log(EventKind.Copy, process.pid, page, frameOf(entry), copy);
  return true;
}
