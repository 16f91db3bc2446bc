// The entry of the thread that replays a trace under the monitor.

import { Ending } from '../history/events.js';
import { createInit } from '../kernel/lifecycle.js';
import { Seat } from '../runtime/thread/seat.js';
import { plural } from '../text/numbers.js';
import type { TraceRequest } from './compare.js';
import { TraceError } from './limits.js';
import { opt } from './opt.js';
import { type Batch, batchesOf, holdTrace, progressText, readTrace } from './reader.js';
import { BLANK_DISK, Replay, traceMachine } from './replay.js';
import { describeResults } from './report.js';

const seat = new Seat({
  prepare(): never {
    throw new Error('a trace starts no processes');
  },
  nameOf: () => 'trace',
  callSite: () => '',
});

async function replayLive(request: TraceRequest): Promise<void> {
  const {
    policies: [policy],
    sizes: [frames],
    seed,
  } = request;
  const progress = (count: number, fraction?: number): void =>
    seat.send({ type: 'progress', text: progressText(count, fraction) });
  const print = (text: string): void => seat.shared.output.write(1, 'stdout', Buffer.from(text));

  let batches: AsyncIterable<Batch> | Iterable<Batch> = readTrace(request, (notice) => print(`${notice}\n`));
  const held = policy === 'opt' ? await holdTrace(batches, progress) : undefined;
  if (held) batches = batchesOf(held);

  const run = { number: 1, machine: traceMachine(policy, frames, seed), swapFile: undefined, pidBase: 0 };
  const kernel = seat.join(run, { disk: BLANK_DISK, policy: held && opt(held) });
  kernel.boot(true);
  const init = createInit(kernel, 0);
  seat.openRun(run);
  const cpu = seat.begin(run, kernel, init);
  const replay = new Replay(policy, kernel, cpu);
  try {
    for await (const [references, fraction] of batches) {
      replay.play(references);
      progress(replay.result.references, fraction);
    }
    const { faults, writeBacks } = replay.result;
    print(`${plural(faults, 'fault')}, ${plural(writeBacks, 'write-back')}\n`);
    seat.send({ type: 'report', text: describeResults([replay.result], 0) });
  } finally {
    seat.end(run, kernel, cpu, Ending.Exited);
    seat.closeRun(kernel);
  }
}

seat.port.once('message', (request: TraceRequest) =>
  replayLive(request).catch((error) => {
    if (!(error instanceof TraceError)) throw error;
    seat.send({ type: 'problem', problem: { kind: 'load', message: `${request.file}: ${error.message}` } });
  }),
);
