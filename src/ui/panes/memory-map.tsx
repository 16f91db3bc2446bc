import { type ReactElement, useContext } from 'react';
import type { FrameUse, Probe } from '../../monitor/snapshot.js';
import { plural } from '../../text/numbers.js';
import { type Line, rowsOf, type Span } from '../draw/line.js';
import { inside, Pane, type Size } from '../draw/pane.js';
import { type Glyphs, glyphsOf, ThemeContext } from '../draw/theme.js';

export function mapCell(use: FrameUse, selected: boolean, glyphs: Glyphs): Span {
  if (use === 'tables') return [glyphs.tables, selected ? 'selectedTables' : use];
  if (selected || use === 'kernel' || use === 'free') return [glyphs[use], use];
  return [use === 'private' ? glyphs.otherPrivate : glyphs.otherShared, use];
}

/** Physical memory from frame 0 on, with the selected process's frames drawn solid. */
export function MemoryMapPane({
  size,
  probe,
  pid,
}: {
  size: Size;
  probe: Probe;
  pid?: number;
}): ReactElement {
  const glyphs = glyphsOf(useContext(ThemeContext));
  const room = inside(size);
  const map = probe.frameMap(room.width * room.height, pid);
  if (!map) return <Pane size={size} title="Physical memory" lines={[]} />;

  const wide = room.width >= 66;
  const key = (use: FrameUse, label: string): Line => [mapCell(use, false, glyphs), [` ${label} `]];
  const own = (['tables', 'private', 'shared'] as const).map((use) => mapCell(use, true, glyphs));
  const legend: Line = [
    ...key('kernel', wide ? 'kernel ' : 'kern'),
    ...key('tables', wide ? 'tables ' : 'table'),
    ...key('private', wide ? 'private ' : 'priv'),
    ...key('shared', wide ? 'shared ' : 'shared'),
    ...key('free', wide ? 'free ' : 'free'),
    ...(pid === undefined ? [] : [...own, [` pid ${pid}`] as const]),
  ];
  const cells = map.cells.map(({ use, selected }) => mapCell(use, selected, glyphs));
  const note: Line = [[`a cell is ${plural(map.framesPerCell, 'frame')}`]];
  return (
    <Pane
      size={size}
      title="Physical memory"
      note={note}
      footnote={legend}
      lines={rowsOf(cells, room.width)}
    />
  );
}
