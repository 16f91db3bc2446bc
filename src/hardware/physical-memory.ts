import { firstWord, PAGE_SIZE } from './paging.js';

/** A shared block seen as frames. */
export class PhysicalMemory {
  readonly block: SharedArrayBuffer;
  readonly words: Int32Array;
  readonly unsignedWords: Uint32Array;
  readonly bytes: Buffer;

  constructor(block: SharedArrayBuffer, frames: number) {
    this.block = block;
    this.words = new Int32Array(block, 0, (frames * PAGE_SIZE) / 4);
    this.unsignedWords = new Uint32Array(block, 0, this.words.length);
    this.bytes = Buffer.from(block, 0, frames * PAGE_SIZE);
  }

  zero(frame: number, count: number): void {
    // Buffer.fill coerces `false` to 0 and calls memset. Given the number 0 it stores one byte at a
    // time, because the memory is shared.
    this.bytes.fill(false as unknown as number, frame * PAGE_SIZE, (frame + count) * PAGE_SIZE);
  }

  copy(from: number, to: number): void {
    this.words.copyWithin(firstWord(to), firstWord(from), firstWord(from + 1));
  }
}
