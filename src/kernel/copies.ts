// Pages are copied outside the lock, so that faults on several cores overlap.
//
// The faulting process does all the book-keeping first, under the lock, and notes the frame that it
// is about to read. From then on that frame belongs to the remaining sharers, but must not change until
// the copy is done: whoever makes it writable or frees it waits here first, still holding the lock.

import { spinWhile } from '../sync/lock.js';
import type { Kernel } from './kernel.js';
import { Field, FrameKind, Header } from './layout.js';
import type { Process } from './process.js';

export function copySource(process: Process): number {
  return Atomics.load(process.words, process.at + Field.Copying);
}

/** Call without the lock, once `Field.Copying` is set. */
export function finishCopy(kernel: Kernel, process: Process, from: number, to: number): void {
  kernel.memory.copy(from, to);
  Atomics.store(process.words, process.at + Field.Copying, 0);
}

/** Waits until nobody is copying from a free frame, or from `frame`. */
export function awaitCopies(kernel: Kernel, frame: number): void {
  for (let slot = 0, end = kernel.header[Header.SlotsUsed]; slot < end; slot++) {
    const process = kernel.processes[slot];
    const source = copySource(process);
    if (source === frame || kernel.frames.kind(source) === FrameKind.Free) {
      if (source !== 0) spinWhile(process.words, process.at + Field.Copying, source);
    }
  }
}
