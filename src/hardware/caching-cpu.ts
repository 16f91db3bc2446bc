import { CCPU, notANumber } from './ccpu.js';
import { ADDR_MASK, BIT_PRESENT, BIT_REFERENCED, BIT_USER, isWordAddress, walk } from './paging.js';
import type { PhysicalMemory } from './physical-memory.js';
import { EMPTY, lineFor, makeLine, type Tlb, tagFor, WRITABLE, WRITTEN } from './tlb.js';

/** With these flags at both levels, a walk would succeed and have nothing to mark. */
const READ_BEFORE = BIT_PRESENT | BIT_USER | BIT_REFERENCED;
const WRITTEN_BEFORE = READ_BEFORE | WRITTEN;

/**
 * A CCPU with a TLB in front of the walk. As on the real processor, whoever takes a right away in the
 * tables must invalidate the TLB; a plain CCPU has no such duty, which is why this is a layer of its own.
 *
 * An access goes one of three ways. The first two take no lock, no atomic operation and no allocation.
 *  1. Its line has the page.
 *  2. Its line has another page, and the entries need no change: they are read, and refill the line.
 *  3. Anything else is a `fullWalk`. So is an empty line, which is how a flush gets a process's attention.
 *
 * The second way is spelt out in both methods. V8 inlines no call that has been rare so far, and with a
 * call there, random access takes half as long again.
 */
export abstract class CachingCPU extends CCPU {
  private readonly words: Int32Array;
  private readonly data: Uint32Array;
  private readonly directory: number;
  protected tlb: Tlb;

  constructor(memory: PhysicalMemory, pageTableRoot: number, tlb: Tlb) {
    super(memory.block, pageTableRoot);
    this.words = memory.words;
    this.data = memory.unsignedWords;
    this.directory = pageTableRoot >>> 2;
    this.tlb = tlb;
  }

  /** The processor's chance to be stopped. */
  protected abstract beforeFullWalk(): void;

  /** Called for an address that no walk could translate, such as an unaligned one. */
  protected abstract onMalformedAddress(address: number, write: boolean): void;

  /** Two slips that are no errors. Optimised code knows the number of arguments, and that an integer is no NaN. */
  protected abstract onReadWithValue(): void;
  protected abstract onWriteOfNaN(address: number): void;

  override ReadInt(address: number): number | undefined {
    // biome-ignore lint/complexity/noArguments: a second argument counts even if it is undefined
    if (arguments.length === 2) this.onReadWithValue();
    const at = lineFor(address);
    const tag = tagFor(address);
    let line = isWordAddress(address) ? this.tlb[at] : EMPTY;
    if ((line & (0xfff ^ WRITABLE)) !== tag) {
      const upper = this.words[this.directory + (address >>> 22)];
      const lower = this.words[((upper >>> 12) << 10) | ((address >>> 12) & 1023)];
      if (line !== EMPTY && (upper & lower & READ_BEFORE) === READ_BEFORE) {
        line = (lower & ADDR_MASK) | tag | ((upper & lower & WRITTEN) === WRITTEN ? WRITABLE : 0);
        this.tlb[at] = line;
      } else {
        line = this.fullWalk(address, false);
        if (line === EMPTY) return undefined;
      }
    }
    return this.data[((line & ADDR_MASK) | (address & 0xfff)) >>> 2];
  }

  override WriteInt(address: number, value: number): boolean {
    if (typeof value !== 'number') throw notANumber(value);
    // biome-ignore lint/suspicious/noSelfCompare: unlike Number.isNaN, this is no call
    if (value !== value) this.onWriteOfNaN(address);
    const at = lineFor(address);
    const tag = tagFor(address) | WRITABLE;
    let line = isWordAddress(address) ? this.tlb[at] : EMPTY;
    if ((line & 0xfff) !== tag) {
      const upper = this.words[this.directory + (address >>> 22)];
      const lower = this.words[((upper >>> 12) << 10) | ((address >>> 12) & 1023)];
      if (line !== EMPTY && (upper & lower & WRITTEN_BEFORE) === WRITTEN_BEFORE) {
        line = (lower & ADDR_MASK) | tag;
        this.tlb[at] = line;
      } else {
        line = this.fullWalk(address, true);
        if (line === EMPTY) return false;
      }
    }
    this.data[((line & ADDR_MASK) | (address & 0xfff)) >>> 2] = value;
    return true;
  }

  /** Walks, marking entries and handling faults. Returns the page's new line, or EMPTY on failure. */
  private fullWalk(address: number, write: boolean): number {
    this.beforeFullWalk();
    if (!isWordAddress(address)) {
      this.onMalformedAddress(address, write);
      return EMPTY;
    }
    do {
      const entry = walk(this.words, this.directory, address, write);
      if (entry !== 0) {
        const line = makeLine(address, entry);
        this.tlb[lineFor(address)] = line;
        return line;
      }
    } while (this.pageFaultHandler(address, write));
    return EMPTY;
  }
}
