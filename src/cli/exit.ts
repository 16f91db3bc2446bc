import { constants } from 'node:os';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

export function statusAfter(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

export function onEndingSignal(handle: (signal: NodeJS.Signals) => void): void {
  for (const signal of ENDING_SIGNALS) process.on(signal, () => handle(signal));
}

/** Ends at once, by the signal's default action. */
export function dieOf(signal: NodeJS.Signals): void {
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
}

/** Node waits for its threads before it exits, and would wait for ever on one that is `stuck`. */
export function exit(status: number, stuck: boolean): never {
  if (stuck) dieOf(ENDING_SIGNALS.find((signal) => statusAfter(signal) === status) ?? 'SIGTERM');
  process.exit(status);
}

/** When the reader of a pipe has gone, as `head` does, there is nothing more to say. */
export function onOutputError(finish: (status: number) => void): void {
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      const gone = error.code === 'EPIPE' || error.code === 'ECONNRESET';
      if (!gone && stream === process.stdout)
        process.stderr.write(`memtop: cannot write the output: ${error.message}\n`);
      finish(gone ? statusAfter('SIGPIPE') : 1);
    });
  }
}
