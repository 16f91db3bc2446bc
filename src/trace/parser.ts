// Text, in pieces of any size, to references. It holds one line at most.

import { visible } from '../text/visible.js';
import { type Emit, FORMATS, type FormatName, looksLikeTitle, SEPARATORS } from './formats.js';
import { MAX_DISTINCT_PAGES, MAX_LINE_LENGTH, TraceError } from './limits.js';

/** A reference is its page times two, plus one for a write. */
export type References = ArrayLike<number>;

/** In a reference string these keep their numbers, so that the screen agrees with the textbook. */
const SMALL_PAGES = 1024;
const VALGRIND_LINE = /^[\s"]*(==|--)\d+\1/;
const SPREADSHEET_ERROR = /^#(N\/A|DIV\/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)/;
const ONLY_SEPARATORS = new RegExp(`^(?:${SEPARATORS.source})?$`);

export class TraceParser {
  private line = 1;
  private rest = '';
  private hadTitle = false;
  private started = false;
  private batch: number[] = [];
  /** Addresses are 64-bit, so pages are numbered anew in the order of their first use. */
  private readonly numbers = new Map<number, number>();

  constructor(
    private format: FormatName | undefined,
    private readonly onNotice: (text: string) => void,
  ) {}

  feed(text: string): References {
    const all = this.rest + text;
    // A CR at the very end may be half of a CRLF.
    const end = all.endsWith('\r') ? all.length - 1 : all.length;
    const lines = all.slice(0, end).split(/\r\n|[\n\r]/);
    this.rest = lines.pop() + all.slice(end);
    for (const line of lines) {
      this.readLine(line);
      this.line++;
    }
    if (this.rest.length > MAX_LINE_LENGTH) this.readStartOfLongLine();
    const { batch } = this;
    this.batch = [];
    return batch;
  }

  finish(): References {
    // The last character of a file from DOS may be its end-of-file mark.
    if (this.rest.endsWith('\x1a')) this.rest = this.rest.slice(0, -1);
    const batch = this.feed('\n');
    if (!this.started) throw new TraceError('it holds no references');
    if (this.format === 'course' && this.numbers.size === 1 && this.numbers.has(0)) {
      this.onNotice(
        'all its addresses are in page 0. Before an R or W, a number is a hex address, not a page.',
      );
    }
    return batch;
  }

  private readStartOfLongLine(): void {
    const { rest } = this;
    const comment = commentStart(rest);
    const cut =
      comment >= 0 ? comment : Math.max(...[...' \t,;'].map((separator) => rest.lastIndexOf(separator)));
    if (cut >= 0) this.readLine(rest.slice(0, cut));
    this.rest = comment >= 0 ? `#${rest.endsWith('\r') ? '\r' : ''}` : rest.slice(cut + 1);
    if (comment < 0 && (this.format !== 'pages' || this.rest.length > MAX_LINE_LENGTH)) {
      throw this.error(`it is longer than the limit of ${MAX_LINE_LENGTH} characters`);
    }
  }

  private readLine(whole: string): void {
    const comment = commentStart(whole);
    const line = comment < 0 ? whole : whole.slice(0, comment);
    if (!this.started && !this.isFirstRecord(line)) return;
    const format = FORMATS[this.format as FormatName];
    const unread = format.read(line, this.emit);
    if (unread === undefined || isIgnored(line)) return;
    throw this.error(`cannot read ${quote(unread)}: expected ${format.expected}`);
  }

  /** Until the first record: passes over a title, and settles the format. */
  private isFirstRecord(line: string): boolean {
    if (isIgnored(line)) return false;
    const candidates = this.format ? [this.format] : (Object.keys(FORMATS) as FormatName[]);
    const found = candidates.find((name) => FORMATS[name].read(line, () => {}) === undefined);
    if (!found && !this.hadTitle && looksLikeTitle(line)) {
      this.hadTitle = true;
      this.onNotice(`line ${this.line} is taken as a title: ${quote(line)}`);
      return false;
    }
    if (!this.format && !found) {
      const token = /^[\s"]*\d+[\s,;"]+\d+[\s,;"]/.test(line)
        ? FORMATS.pages.read(line, () => {})
        : undefined;
      throw this.error(
        `cannot read ${quote(token ?? line)}: expected page numbers, a hex address and R or W, or a lackey record. ` +
          'Start a comment with #.',
      );
    }
    if (!this.format && found === 'pages' && /\b0\d{6}/.test(line)) {
      throw this.error(
        `${quote(line)} looks like an address with no operation. If these are page numbers, use --format pages.`,
      );
    }
    this.format ??= found;
    this.started = true;
    return true;
  }

  private readonly emit: Emit = (page, write) => {
    const keepsSmall = this.format === 'pages';
    let number = keepsSmall && page < SMALL_PAGES ? page : this.numbers.get(page);
    if (number === undefined) {
      if (this.numbers.size === MAX_DISTINCT_PAGES) {
        throw this.error(`the trace touches more than the limit of ${MAX_DISTINCT_PAGES} distinct pages`);
      }
      number = this.numbers.size + (keepsSmall ? SMALL_PAGES : 0);
      this.numbers.set(page, number);
    }
    this.batch.push(number * 2 + (write ? 1 : 0));
  };

  private error(reason: string): TraceError {
    return new TraceError(`line ${this.line}: ${reason}`);
  }
}

/** -1 if there is no comment. A spreadsheet's error value is none: it stands where a number should. */
function commentStart(line: string): number {
  const at = line.indexOf('#');
  return at >= 0 && SPREADSHEET_ERROR.test(line.slice(at)) ? -1 : at;
}

function isIgnored(line: string): boolean {
  return ONLY_SEPARATORS.test(line) || VALGRIND_LINE.test(line);
}

function quote(text: string): string {
  const trimmed = text.trim();
  return `"${visible(trimmed.slice(0, 50), false)}${trimmed.length > 50 ? '...' : ''}"`;
}
