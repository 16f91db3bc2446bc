import { CCPU, notANumber } from './ccpu.js';
import { firstWord, frameOf, isWordAddress, walk } from './paging.js';
import type { PhysicalMemory } from './physical-memory.js';
import { allowsRead, allowsWrite, fill, lineFor, type Tlb } from './tlb.js';

/**
 * A CCPU with a TLB in front of the walk. A hit takes no lock, no atomic operation and no allocation.
 * As on the real processor, whoever takes a right away in the tables must invalidate the TLB; a plain
 * CCPU has no such duty, which is why the TLB is a layer of its own.
 */
export abstract class CachingCPU extends CCPU {
  private readonly words: Int32Array;
  private readonly data: Uint32Array;
  private readonly directory: number;
  private readonly tlb: Tlb;

  constructor(memory: PhysicalMemory, pageTableRoot: number, tlb: Tlb) {
    super(memory.block, pageTableRoot);
    this.words = memory.words;
    this.data = memory.unsignedWords;
    this.directory = pageTableRoot >>> 2;
    this.tlb = tlb;
  }

  /** The processor's chance to be stopped: called before every walk. */
  protected abstract onTlbMiss(): void;

  /** Called for an address that no walk could translate, such as an unaligned one. */
  protected abstract onMalformedAddress(address: number, write: boolean): void;

  override ReadInt(address: number): number | undefined {
    const line = this.tlb[lineFor(address)];
    const hit = allowsRead(line, address) && isWordAddress(address);
    const frame = hit ? frameOf(line) : this.miss(address, false);
    // A failure reads past the end, which gives undefined. With one load for both outcomes the
    // compiler keeps the result unboxed; a branch would allocate for every value above 2^31.
    return this.data[frame < 0 ? this.data.length : firstWord(frame) | ((address >>> 2) & 1023)];
  }

  override WriteInt(address: number, value: number): boolean {
    if (typeof value !== 'number') throw notANumber(value);
    const line = this.tlb[lineFor(address)];
    const hit = allowsWrite(line, address) && isWordAddress(address);
    const frame = hit ? frameOf(line) : this.miss(address, true);
    if (frame < 0) return false;
    this.data[firstWord(frame) | ((address >>> 2) & 1023)] = value;
    return true;
  }

  /** Walks, handling faults, and replaces the page's line. Returns the frame, or -1 on failure. */
  private miss(address: number, write: boolean): number {
    this.onTlbMiss();
    if (!isWordAddress(address)) {
      this.onMalformedAddress(address, write);
      return -1;
    }
    do {
      const entry = walk(this.words, this.directory, address, write);
      if (entry !== 0) {
        fill(this.tlb, address, entry);
        return frameOf(entry);
      }
    } while (this.pageFaultHandler(address, write));
    return -1;
  }
}
