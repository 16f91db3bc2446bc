// `memtop trace` without the monitor.

import { compareReplays, type TraceRequest } from '../trace/compare.js';
import { traceName } from '../trace/job.js';
import { TraceError } from '../trace/limits.js';
import { describeResults } from '../trace/report.js';
import { dieOf, onEndingSignal, onOutputError } from './exit.js';
import type { Settings } from './flags.js';
import { safeText } from './summary-text.js';

/** Progress replaces itself on a terminal. In a log it is a line now and then. */
const PROGRESS_MS = process.stderr.isTTY ? 250 : 2000;

export async function runTrace(request: TraceRequest, { json, ascii, session }: Settings): Promise<void> {
  const { stdout, stderr } = process;
  let lastProgress = performance.now();
  let showing = false;
  const clearProgress = (): void => {
    if (showing) stderr.write('\r\x1b[K');
    showing = false;
  };
  const say = (text: string): void => {
    clearProgress();
    stderr.write(safeText(`memtop: ${traceName(request)}: ${text}\n`, ascii));
  };
  const progress = (text: string): void => {
    if (performance.now() - lastProgress < PROGRESS_MS) return;
    lastProgress = performance.now();
    if (!stderr.isTTY) say(text);
    else stderr.write(`\r${text}\x1b[K`);
    showing = stderr.isTTY;
  };

  onOutputError((status) => process.exit(status));
  onEndingSignal((signal) => {
    clearProgress();
    dieOf(signal);
  });
  if (session.timeout !== undefined) {
    const giveUp = (): void => {
      say(`timed out after ${session.timeout} s`);
      process.exit(124);
    };
    setTimeout(giveUp, Math.min(session.timeout * 1000, 2 ** 31 - 1)).unref();
  }

  try {
    const results = await compareReplays(request, { notice: say, progress }, session.audit);
    clearProgress();
    stdout.write(
      json ? `${JSON.stringify({ results }, null, 2)}\n` : describeResults(results, stdout.columns || 80),
    );
  } catch (error) {
    say((error as Error).message);
    process.exitCode = error instanceof TraceError ? 2 : 1;
  }
}
