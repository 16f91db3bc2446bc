// Pages without swap: each gets a frame when the heap grows, and keeps it until it is dropped.

import { frameOf, PAGE_SIZE } from '../hardware/paging.js';
import type { Kernel, Pages } from './kernel.js';
import type { Process } from './process.js';
import { replacePage } from './sharing.js';
import { entryAt, nextTable, PRIVATE, tableOf } from './tables.js';

export class ResidentPages implements Pages {
  constructor(private readonly kernel: Kernel) {}

  reset(): void {}

  room(): number {
    return this.kernel.frames.available;
  }

  secure(_process: Process, pages: number, tables: number): boolean {
    return pages + tables <= this.room();
  }

  add(table: number, first: number, end: number): void {
    const { words, frames } = this.kernel;
    const from = entryAt(table, first);
    frames.mapPages(words, from, from + end - first, first, PRIVATE);
    frames.addSoleFrames(table, end - first);
  }

  /** Frames that follow each other are zeroed with one call. */
  clear(process: Process, first: number, pristine: number): void {
    const { kernel } = this;
    for (let page = first; page < process.limit; page = nextTable(page)) {
      const from = entryAt(tableOf(kernel, process, page), page);
      const to = from + Math.min(process.limit, nextTable(page)) - page;
      for (let at = from; at < to; ) {
        const frame = frameOf(kernel.words[at]);
        const run = adjacentFrames(kernel.words, at, to);
        if (frame < pristine) kernel.memory.zero(frame, Math.min(run, pristine - frame));
        at += run;
      }
    }
  }

  /** Most often all are private, which is quicker. */
  drop(table: number, first: number, end: number): void {
    const { words, frames } = this.kernel;
    const from = entryAt(table, first);
    const freed = frames.unmapPrivatePages(words, from, from + end - first);
    frames.addSoleFrames(table, -freed);
    for (let page = first + freed; page < end; page++) replacePage(this.kernel, table, page, 0);
  }

  tableCopied(): void {}

  locate(_table: number, count: number): { resident: number; swapped: number } {
    return { resident: count, swapped: 0 };
  }
}

/** How many entries from `at` on name frames that follow each other. */
function adjacentFrames(entries: Int32Array, at: number, end: number): number {
  let next = at + 1;
  while (next < end && entries[next] - entries[next - 1] === PAGE_SIZE) next++;
  return next - at;
}
