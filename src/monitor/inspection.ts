// One process's tables, entry by entry. This reads the words itself and never calls the processor's
// walk, which would set REFERENCED.

import {
  BIT_PRESENT,
  BIT_SWAPPED,
  BIT_UNTOUCHED,
  BIT_WRITE,
  firstWord,
  frameOf,
  OFFSET_BITS,
  PAGE_SIZE,
} from '../hardware/paging.js';
import type { Kernel } from '../kernel/kernel.js';
import type { Process } from '../kernel/process.js';
import { directoryEntryAt, entryAt, tableHolding, tableOf, tablesFor } from '../kernel/tables.js';
import { plural } from '../text/numbers.js';
import type { EntryInfo, Inspection, InspectionRequest, PageUse, Walk } from './snapshot.js';

export function readInspection(
  kernel: Kernel,
  { pid, address, cells, rows }: InspectionRequest,
): Inspection | undefined {
  const process = kernel.liveProcesses().find((live) => live.pid === pid);
  if (!process) return undefined;
  const { limit } = process;
  const page = address >>> OFFSET_BITS;
  const firstOfTable = page & ~1023;
  const pagesPerCell = Math.max(1, Math.ceil(limit / cells));
  const entries =
    tableOf(kernel, process, page) === 0
      ? 0
      : Math.max(Math.min(1024, limit - firstOfTable), (page & 1023) + 1);
  return {
    limit,
    directoryFrame: process.directory,
    pagesPerCell,
    map: Array.from({ length: Math.ceil(limit / pagesPerCell) }, (_, cell) =>
      pageUse(kernel, process, cell * pagesPerCell),
    ),
    directory: around(page >>> 10, Math.max(tablesFor(limit), (page >>> 10) + 1), rows).map((index) =>
      directoryEntry(kernel, process, index << 10),
    ),
    table: around(page & 1023, entries, rows).map((index) =>
      tableEntry(kernel, process, firstOfTable + index),
    ),
    walk: explainWalk(kernel, process, address),
  };
}

/** Up to `rows` of the numbers below `count`, with `centre` as near their middle as can be. */
function around(centre: number, count: number, rows: number): number[] {
  const first = Math.max(0, Math.min(centre - (rows >> 1), count - rows));
  return Array.from({ length: Math.min(rows, count) }, (_, row) => first + row);
}

function rawEntry(kernel: Kernel, process: Process, page: number): number {
  const table = tableOf(kernel, process, page);
  return table === 0 ? 0 : kernel.words[entryAt(table, page)];
}

function pageUse(kernel: Kernel, process: Process, page: number): PageUse {
  const entry = rawEntry(kernel, process, page);
  if (entry & BIT_SWAPPED) return 'swapped';
  if (entry & BIT_UNTOUCHED) return 'untouched';
  if (!(entry & BIT_PRESENT)) return 'none';
  const references = (frame: number): number => kernel.frames.references(frame);
  return references(frameOf(entry)) > 1 || references(tableOf(kernel, process, page)) > 1
    ? 'shared'
    : 'private';
}

function others(kernel: Kernel, process: Process, shares: (other: Process) => boolean): number[] {
  const sharers = kernel.liveProcesses().filter((other) => other !== process && shares(other));
  return sharers.map(({ pid }) => pid).sort((a, b) => a - b);
}

function directoryEntry(kernel: Kernel, process: Process, page: number): EntryInfo {
  const raw = kernel.words[directoryEntryAt(process, page)];
  const sharers =
    raw === 0 ? [] : others(kernel, process, (other) => tableOf(kernel, other, page) === frameOf(raw));
  return {
    index: page >>> 10,
    raw,
    use: raw === 0 ? 'none' : sharers.length > 0 ? 'shared' : 'private',
    sharers,
  };
}

function tableEntry(kernel: Kernel, process: Process, page: number): EntryInfo {
  const raw = rawEntry(kernel, process, page);
  const sharers =
    raw === 0 ? [] : others(kernel, process, (other) => tableHolding(kernel, other, page, raw) !== 0);
  return { index: page & 1023, raw, use: pageUse(kernel, process, page), sharers };
}

function explainWalk(kernel: Kernel, process: Process, address: number): Walk {
  if (address % 4 !== 0) return { address, fault: 'any access fails: the address is not a multiple of 4' };
  const page = address >>> OFFSET_BITS;
  const above = `above the limit of ${plural(process.limit, 'page')}`;
  const upper = directoryEntry(kernel, process, page);
  if (upper.use === 'none')
    return { address, directoryEntry: upper, fault: `any access faults: no table, ${above}` };

  const lower = tableEntry(kernel, process, page);
  const steps = { address, directoryEntry: upper, tableEntry: lower };
  if (lower.use === 'none') return { ...steps, fault: `any access faults: not present, ${above}` };
  if (lower.use === 'untouched')
    return { ...steps, fault: 'any access faults: untouched, so it will get a frame of zeros' };
  if (lower.use === 'swapped')
    return { ...steps, fault: `any access faults: it will be read from swap slot ${frameOf(lower.raw)}` };

  const offset = address % PAGE_SIZE;
  const physical = frameOf(lower.raw) * PAGE_SIZE + offset;
  const word = kernel.words[firstWord(frameOf(lower.raw)) + offset / 4] >>> 0;
  const outcome = (what: string, { sharers }: EntryInfo): string =>
    `a write faults: ${sharers.length > 0 ? `the ${what} is shared, and will be copied` : `no W, but the ${what} has no sharer left and will be kept`}`;
  if (!(upper.raw & BIT_WRITE)) return { ...steps, physical, word, fault: outcome('table', upper) };
  return { ...steps, physical, word, fault: lower.raw & BIT_WRITE ? undefined : outcome('page', lower) };
}
