// Text, in pieces of any size, to the lines that hold something. It keeps one unfinished line at most.

import { MAX_LINE_LENGTH, TraceError } from '../limits.js';

const SPREADSHEET_ERROR = /^#(N\/A|DIV\/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)/;
/** Separators alone, a rule under a header, a bracket of a list, a code fence, or valgrind's own line, perhaps with the time. */
const NOTHING =
  /^(?:[\s,;"|[\]{}()]*$|```\w*\s*$|[\s,;"|:+]*[-=]{3}[-=\s,;"|:+]*$|[\s"]*(==|--|\*\*)(?:[\d:.]+\s)?\d+\1|"?sep=.\W*$)/i;

export class Lines {
  private number = 1;
  private rest = '';

  /** `onLine` gets the parts of a `Line`, and whether the line goes on in a further piece. One that holds nothing has no `text`. */
  constructor(
    private readonly onLine: (number: number, text: string, whole: string, goesOn: boolean) => void,
  ) {}

  feed(text: string): void {
    const all = this.rest + text;
    // A CR at the very end may be half of a CRLF.
    const end = all.endsWith('\r') ? all.length - 1 : all.length;
    const lines = all.slice(0, end).split(/\r\n|[\n\r]/);
    this.rest = lines.pop() + all.slice(end);
    for (const line of lines) {
      this.pass(line, false);
      this.number++;
    }
    if (this.rest.length > MAX_LINE_LENGTH) this.passStartOfLongLine();
  }

  finish(): void {
    // The last character of a file from DOS may be its end-of-file mark.
    if (this.rest.endsWith('\x1a')) this.rest = this.rest.slice(0, -1);
    this.feed('\n');
  }

  private pass(whole: string, goesOn: boolean): void {
    const comment = commentStart(whole);
    const text = comment < 0 ? whole : whole.slice(0, comment);
    this.onLine(this.number, NOTHING.test(text) ? '' : text, whole, goesOn);
  }

  private passStartOfLongLine(): void {
    const { rest } = this;
    const comment = commentStart(rest);
    const cut =
      comment >= 0 ? comment : Math.max(...[...' \t,;'].map((separator) => rest.lastIndexOf(separator)));
    if (cut >= 0) this.pass(rest.slice(0, cut), comment < 0);
    this.rest = comment >= 0 ? `#${rest.endsWith('\r') ? '\r' : ''}` : rest.slice(cut + 1);
    if (this.rest.length > MAX_LINE_LENGTH) throw tooLong(this.number);
  }
}

export function tooLong(line: number): TraceError {
  return new TraceError(`line ${line}: it is longer than the limit of ${MAX_LINE_LENGTH} characters`);
}

/** -1 if there is no comment. A spreadsheet's error value is none: it stands where a number should. */
function commentStart(line: string): number {
  const at = line.search(/#|\/\//);
  return at >= 0 && SPREADSHEET_ERROR.test(line.slice(at)) ? -1 : at;
}
