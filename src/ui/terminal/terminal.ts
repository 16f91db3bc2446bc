// The stage between Ink and the terminal. Ink hands it whole frames; it owns the alternate screen, sends
// only what changed, and sends nothing while the link is behind.

import { EventEmitter } from 'node:events';
import { writeSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import type { ReadStream, WriteStream } from 'node:tty';
import type { Size } from '../draw/pane.js';
import { CellDiff } from './cell-diff.js';

/** The alternate screen, with no cursor and no wrapping. */
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
/** It is emptied first: if the window has grown meanwhile, tmux would spill it into the scrollback. */
const LEAVE = '\x1b[m\x1b[H\x1b[J\x1b[?7h\x1b[?25h\x1b[?1049l';

// SSH and TCP will buffer minutes of frames without a write ever blocking. So each frame ends with a
// status request, and the terminal's answers tell how many it has really got.
const STATUS_REQUEST = '\x1b[5n';
const STATUS_ANSWER = '\x1b[0n';
const MOST_IN_FLIGHT = 4;
/** An answer can be lost, as when tmux is detached. Then the terminal is asked again. */
const ASK_AGAIN_MS = 2000;
const CLOSE_PATIENCE_MS = 700;

export class Terminal extends EventEmitter<{ frame: []; resize: []; hangup: []; settled: [] }> {
  /** For Ink, in place of the real streams. */
  readonly inkOutput: NodeJS.WriteStream;
  readonly inkInput: NodeJS.ReadStream;

  private readonly diff = new CellDiff();
  private readonly keys = new PassThrough();
  private frame = '';
  private open = false;
  private writing = 0;
  private answers = false;
  private inFlight = 0;
  private askAgain: NodeJS.Timeout | undefined;
  private partialAnswer = '';

  constructor(
    private readonly input: ReadStream,
    private readonly output: WriteStream,
  ) {
    super();
    const write = (frame: string): boolean => {
      this.frame = frame;
      this.draw();
      return true;
    };
    const inkOutput = Object.defineProperties(Object.assign(new EventEmitter(), { write }), {
      columns: { get: () => this.size.width },
      rows: { get: () => this.size.height },
    });
    this.inkOutput = inkOutput as unknown as NodeJS.WriteStream;
    const ignore = (): void => {};
    const inkInput = Object.assign(this.keys, {
      isTTY: true,
      setRawMode: ignore,
      ref: ignore,
      unref: ignore,
    });
    this.inkInput = inkInput as unknown as NodeJS.ReadStream;

    // Node writes to a terminal synchronously, so a stalled one would freeze the keys too.
    (output as { _handle?: { setBlocking?(blocking: boolean): void } })._handle?.setBlocking?.(false);
    const hangUp = (): boolean => this.emit('hangup');
    input.setEncoding('utf8').on('data', (text: string) => this.onInput(text));
    input.on('end', hangUp).on('error', hangUp);
    output.on('error', hangUp).on('resize', () => {
      this.diff.forget();
      this.frame = '';
      this.emit('resize');
    });
    process.on('exit', () => this.restoreNow());
  }

  get size(): Size {
    return { width: this.output.columns || 80, height: this.output.rows || 24 };
  }

  enter(): void {
    // Off first: after a stop, the shell has changed the mode behind Node's back.
    this.input.setRawMode(false).setRawMode(true);
    this.open = true;
    this.inFlight = this.answers ? 1 : 0;
    this.send(ENTER + STATUS_REQUEST);
    this.repaint();
  }

  repaint(): void {
    this.diff.forget();
    this.draw();
  }

  /** Gives the terminal back. Answers still on their way are waited for, or the shell would get them. */
  async leave(): Promise<void> {
    if (!this.open) return;
    this.open = false;
    clearTimeout(this.askAgain);
    this.askAgain = undefined;
    this.send(LEAVE);
    await this.settled();
    this.input.setRawMode(false);
  }

  /** Resolves when all has been sent and answered, or the link seems stalled. */
  settled(): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, CLOSE_PATIENCE_MS);
      const check = (): void => {
        if (this.writing > 0 || this.inFlight > 0) this.once('settled', check);
        else resolve(clearTimeout(timer));
      };
      check();
    });
  }

  send(text: string): void {
    this.writing++;
    this.output.write(text, () => {
      this.writing--;
      this.caughtUp();
    });
  }

  /** For a crash, when nothing can be waited for. */
  restoreNow(): void {
    if (!this.open) return;
    this.open = false;
    try {
      writeSync(1, LEAVE);
      this.input.setRawMode(false);
    } catch {
      // The terminal is gone.
    }
  }

  private draw(): void {
    if (!this.open || this.writing > 0 || this.frame === '') return;
    if (this.inFlight >= MOST_IN_FLIGHT) {
      this.askAgain ??= setInterval(() => this.writing === 0 && this.request(''), ASK_AGAIN_MS);
      return;
    }
    const bytes = this.diff.update(this.frame, this.size.height);
    if (bytes) this.request(bytes);
    this.emit('frame');
  }

  private request(bytes: string): void {
    if (this.answers) this.inFlight++;
    this.send(this.answers ? bytes + STATUS_REQUEST : bytes);
  }

  private onInput(text: string): void {
    const parts = (this.partialAnswer + text).split(STATUS_ANSWER);
    const keys = parts.join('');
    this.partialAnswer = keys.endsWith('\x1b[0') ? '\x1b[0' : '';
    if (this.open) this.keys.write(keys.slice(0, keys.length - this.partialAnswer.length));
    if (parts.length === 1) return;
    this.answers = true;
    // After a silence, the count may include requests that were lost.
    this.inFlight = Math.max(0, Math.min(this.inFlight, MOST_IN_FLIGHT) - (parts.length - 1));
    clearInterval(this.askAgain);
    this.askAgain = undefined;
    this.caughtUp();
  }

  private caughtUp(): void {
    this.draw();
    this.emit('settled');
  }
}
