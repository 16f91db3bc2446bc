// Growing and shrinking a heap.

import {
  BIT_PRESENT,
  BIT_USER,
  BIT_WRITE,
  frameOf,
  MAX_PAGES,
  makeEntry,
  PAGE_DIR_ENTRIES,
} from '../hardware/paging.js';
import { EventKind } from './journal.js';
import type { Kernel } from './kernel.js';
import { Counter, Field, FrameKind, Header } from './layout.js';
import type { Process } from './process.js';
import { room, secureRoom } from './room.js';
import { ownTable, replacePage } from './sharing.js';
import { directoryEntryAt, entryAt, tableOf, tablesFor } from './tables.js';

/** The flags of a page or table that a process has to itself. */
export const PRIVATE = BIT_PRESENT | BIT_USER | BIT_WRITE;

/** Takes the lock. Returns false, with nothing changed, if there is no room for the new size. */
export function resize(kernel: Kernel, process: Process, pages: number): boolean {
  kernel.enter();
  const old = process.limit;
  const pristine = kernel.header[Header.Pristine];
  let done = true;
  if (pages > old) done = grow(kernel, process, pages);
  else if (pages < old) shrink(kernel, process, pages);
  if (done) kernel.journal.log(EventKind.Resize, process.pid, old, pages, 0);
  kernel.leave();

  // Nobody else can reach the new frames, so they are zeroed outside the lock.
  if (done && !kernel.pager) zeroPages(kernel, process, old, pristine);
  return done;
}

function grow(kernel: Kernel, process: Process, pages: number): boolean {
  const { words, frames, pager } = kernel;
  const old = process.limit;
  const tables = tablesFor(pages) - tablesFor(old);
  if (pages > MAX_PAGES || !secureRoom(kernel, process, pages - old, tables)) {
    kernel.count(process, Counter.RefusedGrowths);
    kernel.journal.log(EventKind.RefusedGrowth, process.pid, pages, pages - old + tables, room(kernel));
    return false;
  }

  if (old % PAGE_DIR_ENTRIES !== 0) ownTable(kernel, process, old);
  // All tables first: side by side, their records take a fork few cache lines to count up.
  for (let index = tablesFor(old); index < tablesFor(pages); index++)
    addTable(kernel, process, index * PAGE_DIR_ENTRIES);
  for (let page = old; page < pages; ) {
    const table = tableOf(kernel, process, page);
    const end = Math.min(pages, (page | 1023) + 1);
    if (pager) {
      for (; page < end; page++) pager.promise(table, page);
      continue;
    }
    frames.addSoleFrames(table, end - page);
    let at = entryAt(table, page);
    frames.setAside(words, at, at + end - page);
    for (; page < end; page++, at++) {
      frames.use(words[at], FrameKind.Data, page);
      words[at] = makeEntry(words[at], PRIVATE);
    }
  }
  process.set(Field.Limit, pages);
  return true;
}

function addTable(kernel: Kernel, process: Process, page: number): void {
  const table = kernel.frames.allocate(FrameKind.Table, 0);
  kernel.memory.zero(table, 1);
  kernel.pager?.tableAdded(table);
  kernel.words[directoryEntryAt(process, page)] = makeEntry(table, PRIVATE);
}

/** Zeroes the pages from `first` up, a run of adjacent frames at a time. */
function zeroPages(kernel: Kernel, process: Process, first: number, pristine: number): void {
  let start = 0;
  let end = 0;
  for (let page = first, limit = process.limit; page < limit; page++) {
    const frame = frameOf(kernel.words[entryAt(tableOf(kernel, process, page), page)]);
    if (frame >= pristine) continue;
    if (frame !== end) {
      if (end > start) kernel.memory.zero(start, end - start);
      start = frame;
    }
    end = frame + 1;
  }
  if (end > start) kernel.memory.zero(start, end - start);
}

/** Cannot fail: the one table that it may have to copy has a frame reserved. Hold the lock. */
export function shrink(kernel: Kernel, process: Process, pages: number): void {
  const { words, frames } = kernel;
  const old = process.limit;
  kernel.flushTlb(process);
  if (pages % PAGE_DIR_ENTRIES !== 0) ownTable(kernel, process, pages);
  process.set(Field.Limit, pages);

  for (let first = pages; first < old; first = (first | 1023) + 1) {
    const table = tableOf(kernel, process, first);
    // The pages of a shared table stay with its other sharers.
    if (frames.references(table) === 1) {
      const end = Math.min(old, (first | 1023) + 1);
      for (let page = first; page < end; page++) replacePage(kernel, table, page, 0);
    }
    if (first % PAGE_DIR_ENTRIES === 0) {
      words[directoryEntryAt(process, first)] = 0;
      frames.release(table);
    }
  }
}
