// The monitor's life on a terminal: taking it over, and giving it back however things end.

import { once } from 'node:events';
import { openSync } from 'node:fs';
import { isatty, ReadStream } from 'node:tty';
import type { Source } from '../monitor/source.js';
import type * as screen from '../ui/show.js';
import type { Commands } from '../ui/state/keys.js';
import { dieOf, exit, onEndingSignal, statusAfter } from './exit.js';
import type { Settings } from './flags.js';

/** What the monitor shows: a live run, or a recording. */
export interface Subject {
  readonly source: Source;
  /** Ends it. `text` stays in the scrollback, and `stuck` says that a thread would not end. */
  close(ascii: boolean): Promise<{ text: string; exitCode: number; stuck: boolean }>;
}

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

export async function runInteractive(
  open: (firstFrame: Promise<unknown>) => Subject,
  settings: Pick<Settings, 'ascii' | 'intervalMs'>,
  keyboard: ReadStream,
): Promise<void> {
  const theme = { ascii: settings.ascii || !localeIsUtf8(), color: !process.env.NO_COLOR };
  const { show, Terminal } = (await import('#screen' as string)) as typeof screen;
  const terminal = new Terminal(keyboard, process.stdout);
  const subject = open(once(terminal, 'frame'));
  const { source } = subject;

  let quitting = false;
  const quit = async (status?: number): Promise<void> => {
    if (quitting) return;
    quitting = true;
    const [{ text, exitCode, stuck }] = await Promise.all([subject.close(theme.ascii), terminal.leave()]);
    terminal.send(text);
    await terminal.settled();
    exit(status ?? exitCode, stuck);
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
    togglePause: () => source.togglePause(),
    step: () => source.step(),
    jump: (steps) => source.jump(steps),
    goTo: (destination) => source.goTo(destination),
    changeSpeed: (direction) => source.changeSpeed(direction),
    kill: (pid) => source.kill(pid),
    rerun: () => source.rerun(),
    quit: (interrupted) => quit(interrupted ? statusAfter('SIGINT') : undefined),
    suspend,
    repaint: () => terminal.repaint(),
  };
  terminal.enter();
  await show(terminal, { source, commands, theme, intervalMs: settings.intervalMs }).catch(crash);
}
