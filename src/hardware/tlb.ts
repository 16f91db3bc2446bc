// The translation lookaside buffer: a direct-mapped cache of walks, one word a line.
//
//   line   | frame number: 20 | directory index: 10 | writable | valid |
//
// The line's position gives the rest of the page number. Lines are in shared memory so that another
// processor can empty them, which is always safe: the worst it causes is one more walk. It does so with
// plain stores, which the owner may see late; where that matters, the owner is stopped first.

import { ADDR_MASK, BIT_DIRTY, BIT_WRITE, OFFSET_BITS } from './paging.js';

export const TLB_BYTES = 4096;
export const EMPTY = 0;
export const WRITABLE = 2;
/** The flags that let a page be cached as writable. A clean one is not, so that a write sets DIRTY. */
export const WRITTEN = BIT_WRITE | BIT_DIRTY;
const VALID = 1;
const LINES = 1024;

export type Tlb = Int32Array;

export function tlbAt(buffer: SharedArrayBuffer, index: number): Tlb {
  return new Int32Array(buffer, index * TLB_BYTES, LINES);
}

/** The directory index is added in, or streams a multiple of 4 MiB apart would evict each other. */
export function lineFor(address: number): number {
  return ((address >>> OFFSET_BITS) + (address >>> 22)) & (LINES - 1);
}

/** The low bits of a line that lets `address` be read. */
export function tagFor(address: number): number {
  return ((address >>> 22) << 2) | VALID;
}

export function makeLine(address: number, entry: number): number {
  return (entry & ADDR_MASK) | tagFor(address) | ((entry & WRITTEN) === WRITTEN ? WRITABLE : 0);
}

export function invalidate(tlb: Tlb, page: number): void {
  tlb[lineFor(page << OFFSET_BITS)] = EMPTY;
}
