import { type ReactElement, useContext } from 'react';
import type { TraceView } from '../../monitor/trace-view.js';
import { plural } from '../../text/numbers.js';
import { visible } from '../../text/visible.js';
import {
  type Cell,
  cellsOf,
  cellWidth,
  type GridStyle,
  legend,
  pageCell,
  rowHeadings,
} from '../../trace/steps/grid.js';
import { describeStep } from '../../trace/steps/why.js';
import { rate } from '../../trace/words.js';
import type { Line, Span } from '../draw/line.js';
import { inside, Pane, type Size } from '../draw/pane.js';
import { type Style, ThemeContext } from '../draw/theme.js';
import { wrap } from '../draw/width.js';

const WORD_ROWS = 2;
/** The border, the cursor, the rows for page, fault and victim, and the words. */
const OTHER_ROWS = 6 + WORD_ROWS;
/** Of the columns, those kept for what is to come. */
const AHEAD = 1 / 3;
const NARROWEST_CELL = 3;

const STYLES: Record<Cell['kind'], Style> = {
  plain: 'plain',
  empty: 'quiet',
  hit: 'good',
  fault: 'bad',
  victim: 'warning',
};

/** With fewer rows, it shows the frames around the one in use. */
export function traceGridHeight({ frames }: TraceView): number {
  return frames + OTHER_ROWS;
}

/** The textbook's grid up to the reference on show, the references after it, and in words what that one did. */
export function TraceGridPane({ size, trace }: { size: Size; trace: TraceView }): ReactElement {
  const { ascii } = useContext(ThemeContext);
  const { policy, frames, references, faults, writeBacks } = trace;
  const room = inside(size);
  const label = (page: number): string => visible(trace.label(page), ascii);
  const most = Math.floor(room.width / NARROWEST_CELL);
  const [past, coming] = [trace.columns(most), trace.ahead(most)];
  const now = past.at(-1);

  const rows = Math.max(1, Math.min(frames, size.height - OTHER_ROWS));
  const top = Math.min(rows * Math.floor((now?.frame ?? 0) / rows), frames - rows);
  const shown = Array.from({ length: rows }, (_, row) => top + row);
  const headings = rowHeadings(shown);
  const pages = [
    ...past.flatMap(({ page, victim = page, resident }) => [
      page,
      victim,
      ...resident.slice(top, top + rows),
    ]),
    ...coming.map(({ page }) => page),
  ];
  const labelWidth = Math.max(1, ...[...new Set(pages)].map((page) => label(page).length));
  const style: GridStyle = { label, labelWidth, isClock: policy === 'clock' };

  const fit = Math.max(1, Math.floor((room.width - headings[0].length) / cellWidth(style)));
  const behind = past.slice(-(fit - Math.min(coming.length, Math.floor(fit * AHEAD))));
  const ahead = coming.slice(0, fit - behind.length);
  const cells = behind.map((column) => cellsOf(column, shown, style));
  const grid = headings.map(
    (heading, row): Line => [
      [heading, 'quiet'],
      ...cells.map(
        (column, at): Span => [
          column[row].text,
          row === 0 && at === cells.length - 1 ? 'cursor' : STYLES[column[row].kind],
        ],
      ),
      ...(row === 0 ? ahead.map((step): Span => [pageCell(step, style).text, 'quiet']) : []),
    ],
  );
  const cursor = now
    ? 'v'.padStart(
        headings[0].length +
          (cells.length - 1) * cellWidth(style) +
          cells[0][0].text.length -
          (style.isClock ? 2 : 1),
      )
    : '';
  const words = now
    ? describeStep(now, visible(policy, ascii), frames, label)
    : references === 0
      ? 'No reference yet: s takes the first.'
      : '';

  const figures = [
    plural(faults, 'fault') + (references > 0 ? ` (${rate(faults, references)})` : ''),
    ...(writeBacks > 0 ? [plural(writeBacks, 'write-back')] : []),
  ];
  const hasWrites = behind.some(({ write }) => write) || writeBacks > 0;
  return (
    <Pane
      size={size}
      title={`Reference ${references}`}
      note={[
        [[rows < frames ? `${rows} of ${frames} frames` : plural(frames, 'frame'), ...figures].join(', ')],
      ]}
      footnote={[[legend(style.isClock, hasWrites).join(', '), 'quiet']]}
      lines={[[[cursor, 'strong']], ...grid, ...wrap(words, room.width).map((text): Line => [[text]])]}
    />
  );
}
