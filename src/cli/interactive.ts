// The monitor's life on a terminal: taking it over, and giving it back however things end.

import { once } from 'node:events';
import { openSync } from 'node:fs';
import { isatty, ReadStream } from 'node:tty';
import { Lab } from '../monitor/lab.js';
import type { Job } from '../runtime/supervisor/job.js';
import type * as screen from '../ui/show.js';
import type { Commands } from '../ui/state/keys.js';
import { dieOf, exit, onEndingSignal, statusAfter } from './exit.js';
import type { Settings } from './flags.js';
import { problemText, summaryText } from './summary-text.js';

/** Standard input may be a trace or a file. Undefined if there is no keyboard at all. */
export function openKeyboard(): ReadStream | undefined {
  try {
    return isatty(0) ? process.stdin : new ReadStream(openSync('/dev/tty', 'r'));
  } catch {
    return undefined;
  }
}

function localeIsUtf8(): boolean {
  const { LC_ALL, LC_CTYPE, LANG } = process.env;
  return process.platform === 'win32' || /utf-?8/i.test(LC_ALL || LC_CTYPE || LANG || '');
}

export async function runInteractive(job: Job, settings: Settings, keyboard: ReadStream): Promise<void> {
  const theme = { ascii: settings.ascii || !localeIsUtf8(), color: !process.env.NO_COLOR };
  const { show, Terminal } = (await import('#screen' as string)) as typeof screen;
  const terminal = new Terminal(keyboard, process.stdout);
  // The workload waits for the first frame, which its compiler and its threads would hold up.
  const shown = once(terminal, 'frame');
  const load: Job['load'] = (onSource) => shown.then(() => job.load(onSource));
  const lab = new Lab({ ...job, load }, settings.session, settings.watch);

  let quitting = false;
  const quit = async (status?: number): Promise<void> => {
    if (quitting) return;
    quitting = true;
    const [summary] = await Promise.all([lab.close(), terminal.leave()]);
    const { session } = lab;
    const problems = summary.problems.map((problem) => problemText(problem, theme.ascii));
    terminal.send(problems.join('') + (session.ownReport ?? summaryText(session, theme.ascii)));
    await terminal.settled();
    exit(status ?? summary.exitCode, session.stuck);
  };
  const crash = (error: unknown): void => {
    terminal.restoreNow();
    console.error('memtop itself failed, which is a bug in it:', error);
    process.exit(1);
  };
  const suspend = async (): Promise<void> => {
    await terminal.leave();
    // To the whole job, as the terminal would send it: under npx the shell is waiting for a parent.
    process.off('SIGTSTP', suspend).kill(0, 'SIGTSTP');
    process.on('SIGTSTP', suspend);
    if (!quitting) terminal.enter();
  };

  // With the terminal gone there is nobody to tell, and nothing to restore or remove.
  terminal.on('hangup', () => dieOf('SIGHUP'));
  onEndingSignal((signal) => quit(statusAfter(signal)));
  process.on('SIGTSTP', suspend).on('uncaughtException', crash);

  const commands: Commands = {
    togglePause: () => lab.togglePause(),
    step: () => lab.step(),
    changeSpeed: (direction) => lab.changeSpeed(direction),
    kill: (pid) => lab.kill(pid),
    rerun: () => lab.rerun(),
    quit: (interrupted) => quit(interrupted ? statusAfter('SIGINT') : undefined),
    suspend,
    repaint: () => terminal.repaint(),
  };
  terminal.enter();
  await show(terminal, { source: lab, commands, theme, intervalMs: settings.intervalMs }).catch(crash);
}
