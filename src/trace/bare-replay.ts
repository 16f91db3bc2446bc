// A replay with no kernel, for sweeps: the same policies over two bits a frame. It gives the kernel's results
// in a few bytes a frame and a fraction of the time.

import { MAX_PAGES } from '../hardware/paging.js';
import type { Policy } from '../kernel/swap/policy.js';
import { Context, FIRST_FRAME, type TracePolicyFactory } from './policies/context.js';
import type { References } from './read/parser.js';
import type { Counts, Replay } from './replay.js';

/** A reference's own lowest bit. */
const DIRTY = 1;
const REFERENCED = 2;

/** Each page's frame, or 0. One table serves all replays: each enters its pages for the length of a batch. */
let sharedTable: Int32Array | undefined;

export class BareReplay implements Replay {
  private readonly pages: Int32Array;
  private readonly bits: Uint8Array;
  private readonly context: Context;
  private readonly policy: Policy;
  private references = 0;
  private faults = 0;
  private writeBacks = 0;

  constructor(factory: TracePolicyFactory, frames: number, seed: number) {
    const bits = new Uint8Array(FIRST_FRAME + frames);
    this.bits = bits;
    this.pages = new Int32Array(bits.length);
    this.context = new Context(frames, (frame) => {
      const old = bits[frame];
      bits[frame] = old & DIRTY;
      return old >= REFERENCED;
    });
    this.policy = factory(this.context);
    this.policy.reset(seed);
  }

  get counts(): Counts {
    return { references: this.references, faults: this.faults, writeBacks: this.writeBacks };
  }

  play(references: References): void {
    const { pages, context } = this;
    if (this.references === 0) context.open(references);
    sharedTable ??= new Int32Array(MAX_PAGES);
    for (let frame = FIRST_FRAME; frame < context.end; frame++) sharedTable[pages[frame]] = frame;
    try {
      this.serve(references, sharedTable);
    } finally {
      for (let frame = FIRST_FRAME; frame < context.end; frame++) sharedTable[pages[frame]] = 0;
    }
    this.references += references.length;
  }

  private serve(references: References, table: Int32Array): void {
    const { pages, bits, context } = this;
    const { added, removed, victim, used } = this.policy;
    let free = pages.length - context.end;
    let faults = 0;
    let writeBacks = 0;
    for (let at = 0; at < references.length; at++) {
      const reference = references[at];
      const page = reference >> 1;
      const marks = REFERENCED | (reference & DIRTY);
      let frame = table[page];
      context.reference = reference;
      if (frame !== 0) {
        // Most hits have nothing to mark. Sparing them the store takes a tenth off a sweep under clock or fifo.
        if (marks & ~bits[frame]) bits[frame] |= marks;
      } else {
        if (free > 0) {
          free--;
          frame = context.takeFrame();
        } else {
          frame = victim();
          removed(frame);
          table[pages[frame]] = 0;
          writeBacks += bits[frame] & DIRTY;
        }
        faults++;
        pages[frame] = page;
        table[page] = frame;
        bits[frame] = marks;
        added(frame);
      }
      used?.(frame);
    }
    this.faults += faults;
    this.writeBacks += writeBacks;
  }
}
