// Growing and shrinking a heap.

import {
  BIT_PRESENT,
  BIT_USER,
  BIT_WRITE,
  frameOf,
  MAX_PAGES,
  makeEntry,
  PAGE_DIR_ENTRIES,
  PAGE_SIZE,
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
  for (let first = old; first < pages; first = nextTable(first)) {
    const table = tableOf(kernel, process, first);
    const count = Math.min(pages, nextTable(first)) - first;
    if (pager) {
      for (let page = first; page < first + count; page++) pager.promise(table, page);
    } else {
      frames.mapPages(words, entryAt(table, first), entryAt(table, first) + count, first, PRIVATE);
      frames.addSoleFrames(table, count);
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

/** The first page of the table after `page`'s. */
function nextTable(page: number): number {
  return (page | (PAGE_DIR_ENTRIES - 1)) + 1;
}

/** Zeroes the pages from `old` up, but for those in frames that have never been used. */
function zeroPages(kernel: Kernel, process: Process, old: number, pristine: number): void {
  for (let first = old; first < process.limit; first = nextTable(first)) {
    const from = entryAt(tableOf(kernel, process, first), first);
    const to = from + Math.min(process.limit, nextTable(first)) - first;
    for (let at = from; at < to; ) {
      const frame = frameOf(kernel.words[at]);
      const run = adjacentFrames(kernel.words, at, to);
      if (frame < pristine) kernel.memory.zero(frame, Math.min(run, pristine - frame));
      at += run;
    }
  }
}

/** How many entries from `at` on name frames that follow each other. */
function adjacentFrames(entries: Int32Array, at: number, end: number): number {
  let next = at + 1;
  while (next < end && entries[next] - entries[next - 1] === PAGE_SIZE) next++;
  return next - at;
}

/** Cannot fail: the one table that it may have to copy has a frame reserved. Hold the lock. */
export function shrink(kernel: Kernel, process: Process, pages: number): void {
  const { words, frames } = kernel;
  const old = process.limit;
  kernel.flushTlb(process);
  if (pages % PAGE_DIR_ENTRIES !== 0) ownTable(kernel, process, pages);
  process.set(Field.Limit, pages);

  for (let first = pages; first < old; first = nextTable(first)) {
    const table = tableOf(kernel, process, first);
    // The pages of a shared table stay with its other sharers.
    if (frames.references(table) === 1) dropPages(kernel, table, first, Math.min(old, nextTable(first)));
    if (first % PAGE_DIR_ENTRIES === 0) {
      words[directoryEntryAt(process, first)] = 0;
      frames.release(table);
    }
  }
}

/** Lets go of a table's pages from `first` up to `end`. Most often all are private, which is quicker. */
function dropPages(kernel: Kernel, table: number, first: number, end: number): void {
  const { words, frames, pager } = kernel;
  const from = entryAt(table, first);
  const freed = pager ? 0 : frames.unmapPrivatePages(words, from, from + end - first);
  frames.addSoleFrames(table, -freed);
  for (let page = first + freed; page < end; page++) replacePage(kernel, table, page, 0);
}
