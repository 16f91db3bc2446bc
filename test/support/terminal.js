// A program in a real pseudo-terminal, with a terminal emulator reading its screen.

import { EventEmitter } from 'node:events';
import pty from '@lydell/node-pty';
import xterm from '@xterm/headless';

export const KEY = {
  up: '\x1b[A',
  down: '\x1b[B',
  right: '\x1b[C',
  left: '\x1b[D',
  home: '\x1b[H',
  end: '\x1b[F',
  pageUp: '\x1b[5~',
  pageDown: '\x1b[6~',
  enter: '\r',
  escape: '\x1b',
  ctrlC: '\x03',
  ctrlZ: '\x1a',
};

export class TerminalSession extends EventEmitter {
  /** All that the program has sent. */
  sent = '';
  /** Set once the program has ended. */
  exit = undefined;
  /** While this is a list, the emulator's answers collect in it, as on a stalled link. */
  heldAnswers = undefined;

  /** The monitor hides the cursor while it draws, and a frame can come in several reads. */
  drawing = false;

  /** With `roundTripMs`, all that goes to the program, keys and answers alike, takes that long. */
  constructor(command, args, { cols = 80, rows = 24, env = {}, cwd, roundTripMs = 0 } = {}) {
    super();
    this.roundTripMs = roundTripMs;
    const { NO_COLOR, LC_ALL, LC_CTYPE, ...inherited } = process.env;
    this.emulator = new xterm.Terminal({ cols, rows, allowProposedApi: true });
    this.pty = pty.spawn(command, args, {
      name: env.TERM ?? 'xterm-256color',
      cols,
      rows,
      cwd,
      env: { ...inherited, LANG: 'C.UTF-8', ...env },
    });
    this.emulator.onData((answer) => (this.heldAnswers ? this.heldAnswers.push(answer) : this.type(answer)));
    for (const final of 'lh') {
      this.emulator.parser.registerCsiHandler({ prefix: '?', final }, ([mode]) => {
        if (mode === 25) this.drawing = final === 'l';
        return false;
      });
    }
    this.pty.onData((data) => {
      this.sent += data;
      this.emulator.write(data, () => this.emit('change'));
    });
    this.ended = new Promise((resolve) => {
      this.pty.onExit((exit) =>
        this.emulator.write('', () => {
          this.exit = exit;
          this.emit('change');
          resolve(exit);
        }),
      );
    });
  }

  get buffer() {
    return this.emulator.buffer.active;
  }

  /** The screen, and on the normal screen the scrollback too. */
  get lines() {
    return Array.from({ length: this.buffer.length }, (_, row) =>
      this.buffer.getLine(row).translateToString(true),
    );
  }

  get text() {
    return this.lines.join('\n');
  }

  type(keys) {
    const write = () => this.exit || this.pty.write(keys);
    if (this.roundTripMs > 0) setTimeout(write, this.roundTripMs);
    else write();
  }

  resize(cols, rows) {
    this.emulator.resize(cols, rows);
    this.pty.resize(cols, rows);
  }

  /** Resolves with the screen's text once, between frames, it holds `wanted`: a string, a pattern or a predicate. */
  shows(wanted) {
    const holds = (text) => {
      if (typeof wanted === 'function') return wanted(text);
      return typeof wanted === 'string' ? text.includes(wanted) : wanted.test(text);
    };
    return new Promise((resolve, reject) => {
      const look = () => {
        const { text } = this;
        if (!this.drawing && holds(text)) resolve(text);
        else if (this.exit) reject(new Error(`it ended without showing ${wanted}:\n${text}`));
        else this.once('change', look);
      };
      look();
    });
  }

  press(keys, wanted) {
    this.type(keys);
    return this.shows(wanted);
  }

  close() {
    if (!this.exit) this.pty.kill('SIGKILL');
    return this.ended;
  }
}
