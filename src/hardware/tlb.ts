// The translation lookaside buffer: a direct-mapped cache of walks, one word a line.
//
//   line   | frame number: 20 | directory index: 10 | writable | valid |
//
// The line's position gives the rest of the page number. Lines are in shared memory so that another
// processor can invalidate them, which is always safe: the worst it causes is one more walk.

import { ADDR_MASK, BIT_DIRTY, BIT_WRITE, OFFSET_BITS } from './paging.js';

export const TLB_BYTES = 4096;
const LINES = 1024;
const VALID = 1;
const WRITABLE = 2;

export type Tlb = Int32Array;

export function tlbAt(buffer: SharedArrayBuffer, index: number): Tlb {
  return new Int32Array(buffer, index * TLB_BYTES, LINES);
}

/** The directory index is mixed in, or streams a multiple of 4 MiB apart would evict each other. */
export function lineFor(address: number): number {
  return ((address >>> OFFSET_BITS) + (address >>> 22) * 37) & (LINES - 1);
}

function tagFor(address: number): number {
  return ((address >>> 22) << 2) | VALID;
}

export function allowsRead(line: number, address: number): boolean {
  return (line & (0xfff ^ WRITABLE)) === tagFor(address);
}

export function allowsWrite(line: number, address: number): boolean {
  return (line & 0xfff) === (tagFor(address) | WRITABLE);
}

/** Caches a walk. A clean page is cached read-only, so that its first write walks and sets DIRTY. */
export function fill(tlb: Tlb, address: number, entry: number): void {
  const writable = (entry & (BIT_WRITE | BIT_DIRTY)) === (BIT_WRITE | BIT_DIRTY) ? WRITABLE : 0;
  tlb[lineFor(address)] = (entry & ADDR_MASK) | tagFor(address) | writable;
}

export function invalidate(tlb: Tlb, page: number): void {
  tlb[lineFor(page << OFFSET_BITS)] = 0;
}
