import { type ReactElement, useContext } from 'react';
import { type ProcessInfo, totalFaults } from '../../monitor/snapshot.js';
import { compact } from '../../text/numbers.js';
import { visible } from '../../text/visible.js';
import { type Line, restyle, type Span, toWidth } from '../draw/line.js';
import { inside, Pane, type Size } from '../draw/pane.js';
import { glyphsOf, type Style, type Theme, ThemeContext } from '../draw/theme.js';
import { SORTS, scrollTo, type TreeRow } from '../state/process-rows.js';
import type { Scene } from '../state/scene.js';
import type { SortKey } from '../state/view-state.js';
import { branchText } from './tree.js';

interface Figure {
  readonly heading: string;
  readonly help: string;
  readonly width: number;
  readonly sort?: SortKey;
  readonly needsSwap?: boolean;
  of(process: ProcessInfo): number;
}

/** The numeric columns. A narrow table drops them from the end. */
export const FIGURES: readonly Figure[] = [
  { heading: 'LIMIT', width: 6, sort: 'limit', help: "The heap's size in pages.", of: (p) => p.limit },
  {
    heading: 'PRIV',
    width: 6,
    sort: 'private',
    help: 'Pages in frames that only it maps.',
    of: (p) => p.private,
  },
  {
    heading: 'SHARE',
    width: 6,
    sort: 'shared',
    help: 'Pages in frames that others map too.',
    of: (p) => p.shared,
  },
  { heading: 'SWAP', width: 6, needsSwap: true, help: 'Pages in the swap file.', of: (p) => p.swapped },
  {
    heading: 'RES',
    width: 6,
    needsSwap: true,
    help: 'Resident pages: PRIV and SHARE.',
    of: (p) => p.private + p.shared,
  },
  {
    heading: 'FAULT',
    width: 6,
    sort: 'faults',
    help: 'Its page faults of all kinds.',
    of: (p) => totalFaults(p.faults),
  },
  { heading: 'FLT/s', width: 7, help: 'The same, per second.', of: (p) => totalFaults(p.rates) },
  { heading: 'COPY', width: 7, help: 'Its page copies.', of: (p) => p.faults.cowCopies },
  { heading: 'INVAL', width: 7, help: 'Its invalid accesses.', of: (p) => p.faults.invalid },
  { heading: 'NOFRM', width: 7, help: 'Its writes that found no frame.', of: (p) => p.faults.outOfMemory },
  { heading: 'PPID', width: 7, help: "Its parent's pid.", of: (p) => p.parent },
];

const STATE_STYLES: Partial<Record<ProcessInfo['state'], Style>> = {
  running: 'good',
  blocked: 'notable',
  crashed: 'bad',
  killed: 'bad',
};

function stateText({ state, waitsOn }: ProcessInfo, width: number): string {
  if (!waitsOn) return state;
  // "Mutex left#3" is shortened to "on left#3", and "Mutex #3" to "on Mutex#3".
  const short = waitsOn.object.replace(' #', '#').replace(/^\w+ /, '');
  return `on ${waitsOn.object.length + 3 <= width ? waitsOn.object : short}`;
}

function waitNote({ pid, waitsOn }: ProcessInfo, theme: Theme): Line {
  if (!waitsOn) return [];
  const holder = waitsOn.holder > 0 ? `, held by ${waitsOn.holder}` : '';
  return [
    [
      visible(
        `${pid} waits on ${waitsOn.object}${holder}${waitsOn.site && ` at ${waitsOn.site}`}`,
        theme.ascii,
      ),
      'notable',
    ],
  ];
}

/** The process table: limits, pages and faults. */
export function ProcessesPane({ size, scene }: { size: Size; scene: Scene }): ReactElement {
  const theme = useContext(ThemeContext);
  const glyphs = glyphsOf(theme);
  const { rows, selected, state, snapshot } = scene;
  const room = inside(size);

  const pidWidth = Math.max(4, ...rows.map(({ process }) => String(process.pid).length));
  const narrowText = snapshot.system?.swap ? 17 : 21;
  const textWidth = room.width < 70 ? narrowText : Math.floor(room.width * (state.asTree ? 0.5 : 0.36));
  let left = room.width - pidWidth - 2 - textWidth;
  const figures = FIGURES.filter(({ needsSwap, width }) => {
    if (needsSwap && !snapshot.system?.swap) return false;
    left -= width;
    return left >= 0;
  });
  const shared = room.width - pidWidth - 2 - figures.reduce((sum, { width }) => sum + width, 0);
  const stateWidth = Math.min(28, state.asTree ? Math.max(8, shared >> 2) : shared >> 1);
  const nameWidth = shared - stateWidth;

  const arrow = SORTS[state.sort].descending === state.reversed ? glyphs.ascending : glyphs.descending;
  const mark = (key: SortKey | undefined): string => (key === state.sort ? arrow : '');
  const header = [
    `${mark('pid')}PID`.padStart(pidWidth),
    ` ${`NAME${mark('name')}`.padEnd(nameWidth)} ${`STATE${mark('state')}`.padEnd(stateWidth)}`,
    ...figures.map(({ heading, width, sort }) => `${mark(sort)}${heading}`.padStart(width)),
  ];

  const draw = (row: TreeRow): Line => {
    const { process } = row;
    const name = visible(process.name, theme.ascii);
    const line: Line = [
      [`${String(process.pid).padStart(pidWidth)} `],
      ...toWidth([[branchText(row, nameWidth - 6, glyphs), 'quiet'], [name]], nameWidth, theme),
      [' '],
      ...toWidth(
        [[visible(stateText(process, stateWidth), theme.ascii), STATE_STYLES[process.state]]],
        stateWidth,
        theme,
      ),
      ...figures.map(({ of, width }): Span => [compact(of(process), width - 1).padStart(width)]),
    ];
    if (process === selected) return restyle(line, 'cursor');
    return process.ended ? line.map(([text, style]) => [text, style === 'bad' ? style : 'quiet']) : line;
  };
  const top = scrollTo(
    rows.findIndex(({ process }) => process === selected),
    rows.length,
    room.height - 1,
  );
  const shown = rows.slice(top, top + room.height - 1);

  const living = snapshot.system?.processes.filter(({ ended }) => !ended).length ?? 0;
  const totals = snapshot.system?.totals;
  const counts = totals ? `${living} live, peak ${totals.peak}, ${totals.started} started` : '';
  const footnote: Span[] = [];
  if (state.filter) footnote.push([`filter: ${visible(state.filter, theme.ascii)}  `, 'key']);
  if (shown.length < rows.length)
    footnote.push([`${top + 1}-${top + shown.length} of ${rows.length}${selected?.waitsOn ? '  ' : ''}`]);
  if (selected) footnote.push(...waitNote(selected, theme));
  return (
    <Pane
      size={size}
      title="Processes"
      focused={scene.focus === 'processes'}
      note={counts ? [[counts]] : []}
      footnote={footnote}
      lines={[[[header.join(''), 'strong']], ...shown.map(draw)]}
    />
  );
}
