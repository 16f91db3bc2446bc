// The frame allocator: hands out the lowest free frame, and counts the references to those in use.
// Callers hold the kernel lock, and have checked that there is room.

import { OFFSET_BITS } from '../hardware/paging.js';
import { BitTree } from './bit-tree.js';
import { FrameKind, Header, KIND_SHIFT, type Layout, NOTE_SHIFT, REFERENCES_MASK } from './layout.js';

export class Frames {
  readonly total: number;
  readonly kernel: number;
  private readonly header: Int32Array;
  private readonly records: Int32Array;
  private readonly freeTree: BitTree;

  constructor(layout: Layout) {
    this.total = layout.records.length;
    this.kernel = layout.kernelFrames;
    this.header = layout.header;
    this.records = layout.records;
    this.freeTree = new BitTree(layout.freeTree, this.total);
  }

  /** Makes every frame free but the kernel's own. */
  reset(): void {
    this.records.fill(FrameKind.Kernel << KIND_SHIFT, 0, this.kernel).fill(0, this.kernel);
    this.freeTree.reset(this.kernel, this.total);
    this.header[Header.Free] = this.total - this.kernel;
    this.header[Header.Reserved] = 0;
    this.header[Header.Data] = 0;
  }

  /** Free frames that are not spoken for. */
  get available(): number {
    return this.header[Header.Free] - this.header[Header.Reserved];
  }

  /** Returns a frame with one reference. It may hold anything. */
  allocate(kind: FrameKind, note: number): number {
    const frame = this.freeTree.first();
    if (frame < 0) throw new Error('kernel panic: no free frame');
    this.claim(frame, kind, note);
    return frame;
  }

  /** Takes this particular free frame. */
  claim(frame: number, kind: FrameKind, note: number): void {
    this.freeTree.remove(frame);
    this.records[frame] = (note << NOTE_SHIFT) | (kind << KIND_SHIFT) | 1;
    this.countUsed(1, kind, frame);
  }

  /** Fills `entries[from]` up to `entries[to]` with new frames, for the pages from `firstPage` up. */
  mapPages(entries: Int32Array, from: number, to: number, firstPage: number, flags: number): void {
    const { records } = this;
    this.freeTree.take(entries, from, to);
    this.countUsed(to - from, FrameKind.Data, entries[to - 1]);
    for (let at = from, page = firstPage; at < to; at++, page++) {
      records[entries[at]] = (page << NOTE_SHIFT) | (FrameKind.Data << KIND_SHIFT) | 1;
      entries[at] = (entries[at] << OFFSET_BITS) | flags;
    }
  }

  /** Empties entries and frees their frames, as far as no other table maps those. Returns how many. */
  unmapPrivatePages(entries: Int32Array, from: number, to: number): number {
    const { records, freeTree, header } = this;
    let at = from;
    for (; at < to && (records[entries[at] >>> OFFSET_BITS] & REFERENCES_MASK) === 1; at++) {
      const frame = entries[at] >>> OFFSET_BITS;
      entries[at] = 0;
      records[frame] = 0;
      freeTree.add(frame);
    }
    header[Header.Free] += at - from;
    header[Header.Data] -= at - from;
    return at - from;
  }

  private countUsed(count: number, kind: FrameKind, highest: number): void {
    const { header } = this;
    if (kind === FrameKind.Data) header[Header.Data] += count;
    header[Header.Free] -= count;
    header[Header.PeakUsed] = Math.max(header[Header.PeakUsed], this.total - header[Header.Free]);
    header[Header.Pristine] = Math.max(header[Header.Pristine], highest + 1);
  }

  sharePage(frame: number): void {
    this.records[frame]++;
  }

  /** Reserves a frame too, so that unsharing the table can never fail. */
  shareTable(frame: number): void {
    this.records[frame]++;
    this.header[Header.Reserved]++;
  }

  /** Drops a reference, and with the last one frees the frame. Returns how many are left. */
  release(frame: number): number {
    const kind = this.kind(frame);
    const left = this.references(frame) - 1;
    if (left < 0) throw new Error(`kernel panic: frame ${frame} released twice`);
    if (left > 0) {
      this.records[frame]--;
      if (kind === FrameKind.Table) this.header[Header.Reserved]--;
      return left;
    }
    this.records[frame] = 0;
    this.freeTree.add(frame);
    this.header[Header.Free]++;
    if (kind === FrameKind.Data) this.header[Header.Data]--;
    return 0;
  }

  kind(frame: number): FrameKind {
    return (this.records[frame] >>> KIND_SHIFT) & 7;
  }

  references(frame: number): number {
    return this.records[frame] & REFERENCES_MASK;
  }

  /** The virtual page that a data frame holds. */
  page(frame: number): number {
    return this.records[frame] >>> NOTE_SHIFT;
  }

  /** How many of a table's frames no other table maps. It makes private counts exact without a walk. */
  soleFrames(table: number): number {
    return this.records[table] >>> NOTE_SHIFT;
  }

  addSoleFrames(table: number, change: number): void {
    this.records[table] += change << NOTE_SHIFT;
  }
}
