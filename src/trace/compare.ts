// Replays one trace for every policy and size. The input is read once: all the kernels run side by side.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { Journal } from '../kernel/journal/journal.js';
import { opt } from './opt.js';
import { type Batch, batchesOf, holdTrace, progressText, readTrace, type TraceSource } from './reader.js';
import { Replay, type TracePolicy, type TraceResult } from './replay.js';

export interface TraceRequest extends TraceSource {
  readonly policies: readonly TracePolicy[];
  readonly sizes: readonly number[];
  readonly seed: number;
}

export interface TraceListener {
  notice(text: string): void;
  progress(text: string): void;
}

/** The results are by policy, and within a policy by size. */
export async function compareReplays(
  request: TraceRequest,
  listener: TraceListener,
  audited = false,
): Promise<TraceResult[]> {
  const { policies, sizes, seed } = request;
  let batches: AsyncIterable<Batch> | Iterable<Batch> = readTrace(request, listener.notice);
  let optimal: ReturnType<typeof opt> | undefined;
  if (policies.includes('opt')) {
    const held = await holdTrace(batches, (count, fraction) =>
      listener.progress(`reading: ${progressText(count, fraction)}`),
    );
    optimal = opt(held);
    batches = batchesOf(held);
  }

  const journal = new Journal();
  const replays = policies.flatMap((policy) =>
    sizes.map((frames) =>
      Replay.headless(policy, frames, seed, journal, policy === 'opt' ? optimal : undefined),
    ),
  );
  for await (const [references, fraction] of batches) {
    for (const replay of replays) {
      replay.play(references);
      if (audited) replay.audit();
      await nextTurn(); // So that a signal is heard.
    }
    listener.progress(progressText(replays[0].result.references, fraction));
  }
  return replays.map((replay) => replay.result);
}
