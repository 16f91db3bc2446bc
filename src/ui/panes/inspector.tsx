import { Box } from 'ink';
import type { ReactElement } from 'react';
import { PAGE_SIZE } from '../../hardware/paging.js';
import type { EntryInfo, PageUse, Probe } from '../../monitor/snapshot.js';
import { hex, plural } from '../../text/numbers.js';
import { visible } from '../../text/visible.js';
import { type Line, restyle, rowsOf, type Span, toWidth } from '../draw/line.js';
import { inside, Pane, type Size } from '../draw/pane.js';
import { glyphsOf } from '../draw/theme.js';
import type { Scene } from '../state/scene.js';
import { bitsText, sharersText, targetText } from './entry-text.js';
import { WalkPane } from './walk.js';

const WALK_HEIGHT = 6;

/** One process: its address space, its directory, one of its tables, and the walk of one address. */
export function Inspector({ size, scene, probe }: { size: Size; scene: Scene; probe: Probe }): ReactElement {
  const { state, selected, theme, focus, snapshot } = scene;
  const { address, selectedPid: pid = 0 } = state;
  const glyphs = glyphsOf(theme);
  const mapSize = { width: size.width, height: 2 + 2 * Math.max(1, Math.floor(size.height / 14)) };
  const listHeight = size.height - mapSize.height - WALK_HEIGHT;
  const directorySize = { width: Math.floor(size.width * 0.4), height: listHeight };
  const tableSize = { width: size.width - directorySize.width, height: listHeight };
  const mapRoom = inside(mapSize);

  const title = `Process ${pid}${selected ? ` (${visible(selected.name, theme.ascii)})` : ''}`;
  const view = probe.inspect({
    pid,
    address,
    cells: mapRoom.width * (mapRoom.height / 2),
    rows: listHeight - 3,
  });
  if (!view) {
    const advice = 'To look inside a short run, press r and Space, or start with --paused.';
    return (
      <Pane
        size={size}
        title={title}
        lines={[[['It has ended, and its tables are freed.']], [[advice, 'quiet']]]}
      />
    );
  }

  const page = Math.floor(address / PAGE_SIZE);
  const cursorCell = Math.floor(page / view.pagesPerCell);
  const cells = view.map.map((use): Span => [glyphs[use], use]);
  // The cursor has a row of its own, under the cell that it would hide.
  const marks = rowsOf(
    view.map.map((_, cell): Span => [cell === cursorCell ? '^' : ' ', 'key']),
    mapRoom.width,
  );
  const map = rowsOf(cells, mapRoom.width).flatMap((row, index) => [row, marks[index]]);
  const uses: PageUse[] = snapshot.system?.swap
    ? ['private', 'shared', 'swapped', 'untouched']
    : ['private', 'shared'];
  const legend = uses.flatMap((use): Line => [[glyphs[use], use], [` ${use}  `]]);

  const list = (
    entries: readonly EntryInfo[],
    current: number,
    width: number,
    lead: (index: number) => string,
    target: number,
  ): Line[] =>
    entries.map((entry) => {
      const line: Line = [
        [`${lead(entry.index)} ${targetText(entry).padStart(target)} ${bitsText(entry)} `],
        [sharersText(entry), 'notable'],
      ];
      return entry.index === current ? restyle(toWidth(line, width, theme), 'cursor') : line;
    });
  const firstPage = page & ~1023;
  const pageLead = (index: number): string =>
    `${String(index).padStart(4)} ${hex((firstPage + index) * PAGE_SIZE)}`;
  const upper = view.directory.find(({ index }) => index === page >>> 10);
  return (
    <Box flexDirection="column">
      <Pane
        size={mapSize}
        title={title}
        note={[[`${selected?.state ?? ''}, ${plural(view.limit, 'page')}, ${view.pagesPerCell} to a cell`]]}
        footnote={[...legend, ['^', 'key'], [` page ${page}`]]}
        lines={view.limit > 0 ? map : [[['The heap is empty.', 'quiet']]]}
      />
      <Box>
        <Pane
          size={directorySize}
          title="Directory"
          focused={focus === 'directory'}
          note={[[`in frame ${view.directoryFrame}`]]}
          lines={[
            [['   # FRAME PWURD SHARED WITH', 'strong']],
            ...list(
              view.directory,
              page >>> 10,
              inside(directorySize).width,
              (index) => String(index).padStart(4),
              5,
            ),
          ]}
        />
        <Pane
          size={tableSize}
          title={`Table ${page >>> 10}`}
          focused={focus === 'table'}
          note={[[upper && upper.use !== 'none' ? `in frame ${targetText(upper)}` : 'does not exist']]}
          lines={[
            [['   # ADDRESS         FRAME PWURD SHARED WITH', 'strong']],
            ...list(view.table, page & 1023, inside(tableSize).width, pageLead, 10),
          ]}
        />
      </Box>
      <WalkPane size={{ width: size.width, height: WALK_HEIGHT }} walk={view.walk} />
    </Box>
  );
}
