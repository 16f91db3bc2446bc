// Writes a history to a file as it grows. The writes block, and so in the end does the kernel.

import {
  closeSync,
  constants,
  fstatSync,
  ftruncateSync,
  openSync,
  readSync,
  statSync,
  writeSync,
} from 'node:fs';
import { isatty } from 'node:tty';
import type { BlockSink, Head } from '../history/blocks.js';
import { UsageError } from '../runtime/find-workload.js';
import { systemReason } from '../text/system-error.js';
import { frameBlock, MAGIC, preamble } from './format.js';

export class RecordingWriter implements BlockSink {
  private descriptor: number | undefined;
  /** An earlier recording stays until this run has its first event, so a workload that does not load costs none. */
  private waiting: Buffer[] | undefined;

  /** Throws a UsageError if the file cannot or must not be written. `onError` hears of a write that failed. */
  constructor(
    private readonly path: string,
    private readonly onError: (message: string) => void,
  ) {
    const descriptor = openRecording(path);
    this.descriptor = descriptor;
    if (fstatSync(descriptor).size > 0) this.waiting = [];
    this.write(preamble());
  }

  add(head: Head, body: Uint8Array): void {
    const { waiting, descriptor } = this;
    if (descriptor === undefined) return;
    if (waiting && head.type === 'events') {
      this.waiting = undefined;
      this.attempt(() => ftruncateSync(descriptor, 0));
      this.write(Buffer.concat(waiting));
    }
    this.write(frameBlock(head, body));
  }

  close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    // A network disk may say only now that it is full.
    if (descriptor !== undefined) this.attempt(() => closeSync(descriptor));
  }

  private write(bytes: Buffer): void {
    const { waiting, descriptor } = this;
    if (waiting) waiting.push(bytes);
    else if (descriptor !== undefined) {
      this.attempt(() => {
        for (let done = 0; done < bytes.length; ) done += writeSync(descriptor, bytes, done);
      });
    }
  }

  private attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.close();
      this.onError(`the recording ${this.path} is cut short: ${systemReason(error)}`);
    }
  }
}

function openRecording(path: string): number {
  const refusal = (reason: string): UsageError => new UsageError(`cannot record to ${path}: ${reason}`);
  let descriptor: number;
  try {
    const found = statSync(path, { throwIfNoEntry: false });
    if (found && !found.isFile() && !found.isCharacterDevice())
      throw refusal(found.isDirectory() ? 'it is a folder' : 'it is no ordinary file');
    descriptor = openSync(path, constants.O_RDWR | constants.O_CREAT | constants.O_APPEND);
  } catch (error) {
    throw error instanceof UsageError ? error : refusal(systemReason(error));
  }
  const start = Buffer.alloc(Math.min(fstatSync(descriptor).size, MAGIC.length));
  if (start.length > 0) readSync(descriptor, start, 0, start.length, 0);
  const terminal = isatty(descriptor);
  if (!terminal && start.equals(MAGIC.subarray(0, start.length))) return descriptor;
  closeSync(descriptor);
  throw refusal(terminal ? 'it is a terminal' : 'it exists and is no recording, so it is left as it is');
}
