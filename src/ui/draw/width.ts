import stringWidth from 'string-width';

/** ASCII, and the arrows, lines and blocks of the theme: one column each, in every terminal. */
const NARROW = /^[ -~·…←-↓─-▟▪]*$/;
let segmenter: Intl.Segmenter | undefined;

export function isNarrow(text: string): boolean {
  return NARROW.test(text);
}

export function widthOf(text: string): number {
  return isNarrow(text) ? text.length : stringWidth(text);
}

/** Each character as the eye sees it, with its width in columns. */
export function graphemes(text: string): [text: string, width: number][] {
  if (isNarrow(text)) return Array.from(text, (character) => [character, 1]);
  segmenter ??= new Intl.Segmenter();
  return Array.from(segmenter.segment(text), ({ segment }) => [segment, widthOf(segment)]);
}

/** The longest start of `text` that fits in `columns`. */
export function takeColumns(text: string, columns: number): string {
  if (isNarrow(text)) return text.slice(0, Math.max(0, columns));
  let taken = '';
  let left = columns;
  for (const [character, width] of graphemes(text)) {
    left -= width;
    if (left < 0) break;
    taken += character;
  }
  return taken;
}

/** Breaks at a space where there is one near the edge. Continuation lines are indented. */
export function wrap(text: string, columns: number): string[] {
  const lines: string[] = [];
  const indent = ' '.repeat(Math.min(text.length - text.trimStart().length + 2, columns >> 2));
  let rest = text;
  while (widthOf(rest) > columns) {
    const most = takeColumns(rest, columns);
    const space = rest.lastIndexOf(' ', most.length);
    const end = space > most.length / 2 ? space : most.length;
    if (end <= indent.length) break;
    lines.push(rest.slice(0, end));
    rest = indent + rest.slice(end).trimStart();
  }
  return [...lines, rest];
}
