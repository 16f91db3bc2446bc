import type { FormatName } from './formats.js';
import { TraceInput } from './input.js';
import { MAX_OPT_REFERENCES, TraceError } from './limits.js';
import { type References, TraceParser } from './parser.js';

const BATCH = 1 << 14;

export interface TraceSource {
  /** A path, or `-` for standard input. */
  readonly file: string;
  readonly format?: FormatName;
}

/** Some references, and how far through the trace they reach: from 0 to 1, if that is known. */
export type Batch = readonly [references: References, fraction: number | undefined];

export async function* readTrace(
  { file, format }: TraceSource,
  onNotice: (text: string) => void,
): AsyncGenerator<Batch> {
  const input = new TraceInput(file);
  const parser = new TraceParser(format, onNotice);
  for await (const text of input.text()) yield [parser.feed(text), input.fraction];
  yield [parser.finish(), 1];
}

/** The whole trace in memory, for `opt`. */
export async function holdTrace(
  batches: AsyncIterable<Batch>,
  onBatch: (count: number, fraction?: number) => void,
): Promise<Int32Array> {
  // The host gives the array memory only as it fills.
  const held = new Int32Array(MAX_OPT_REFERENCES);
  let count = 0;
  for await (const [references, fraction] of batches) {
    if (count + references.length > held.length) {
      throw new TraceError(
        `it has more than the ${MAX_OPT_REFERENCES} references that opt can hold; the other policies have no such limit`,
      );
    }
    held.set(references, count);
    count += references.length;
    onBatch(count, fraction);
  }
  return held.subarray(0, count);
}

export function* batchesOf(held: Int32Array): Generator<Batch> {
  for (let at = 0; at < held.length; at += BATCH)
    yield [held.subarray(at, at + BATCH), Math.min(1, (at + BATCH) / held.length)];
}

export function progressText(count: number, fraction: number | undefined): string {
  return `${count} references${fraction === undefined || fraction >= 1 ? '' : `, ${Math.floor(fraction * 100)}%`}`;
}
