import { type ReactElement, useContext } from 'react';
import type { FrameUse, System } from '../../monitor/snapshot.js';
import { compact } from '../../text/numbers.js';
import { bar } from '../draw/bar.js';
import type { Line } from '../draw/line.js';
import { inside, Pane, type Size } from '../draw/pane.js';
import { glyphsOf, ThemeContext } from '../draw/theme.js';

const USES: readonly FrameUse[] = ['kernel', 'tables', 'private', 'shared', 'free'];
const ITEM_WIDTH = 16;

function mebibytes(frames: number): string {
  return frames < 256 ? `${frames * 4} KiB` : `${Number((frames / 256).toFixed(1))} MiB`;
}

/** The block as a bar, with a count for each kind of frame, the peak, and what sharing saves. */
export function FramesPane({ size, system }: { size: Size; system?: System }): ReactElement {
  const glyphs = glyphsOf(useContext(ThemeContext));
  if (!system) return <Pane size={size} title="Frames" lines={[]} />;
  const { frames, swap } = system;
  const room = inside(size);

  const perRow = room.width >= 3 * (ITEM_WIDTH + 2) ? 3 : 2;
  const width = Math.min(20, Math.floor((room.width + 2) / perRow) - 2);
  const item = (symbol: Line[number], label: string, count: number): Line => [
    symbol,
    [` ${label}`],
    [compact(count, width - label.length - 3).padStart(width - label.length - 2), 'strong'],
  ];
  const items = [
    ...USES.map((use) => item([glyphs[use], use], use, frames[use])),
    item([' '], 'peak', frames.peak),
  ];
  const legend = Array.from({ length: items.length / perRow }, (_, row): Line => {
    return items
      .slice(row * perRow, (row + 1) * perRow)
      .flatMap((line, column): Line => (column > 0 ? [['  '], ...line] : line));
  });

  const saving: Line = [['copy-on-write saves '], [String(frames.saved), 'strong'], [' frames']];
  const reserve: Line = [[`${frames.reserved} of the free kept for shared tables`, 'quiet']];
  const lines = [
    bar(
      USES.map((use) => [use, frames[use]]),
      room.width,
      glyphs,
    ),
    ...legend,
    saving,
  ];
  if (swap) {
    const label = ` ${swap.used}/${swap.pages} ${swap.policy}`;
    const parts = [
      ['swapped', swap.used],
      ['free', swap.pages - swap.used],
    ] as const;
    lines.push([['swap '], ...bar(parts, Math.max(2, room.width - 5 - label.length), glyphs), [label]]);
  }
  if (frames.reserved > 0) lines.push(reserve);
  return (
    <Pane
      size={size}
      title="Frames"
      note={[[`${frames.total} = ${mebibytes(frames.total)}`]]}
      lines={lines}
    />
  );
}
