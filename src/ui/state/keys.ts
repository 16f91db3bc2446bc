// Every key, bound and explained in one table. The help screen and the footer are made from it.

import type { Controls } from '../../monitor/source.js';
import { findProcess, move, selectRow } from './movement.js';
import { SORTS } from './process-rows.js';
import type { Scene } from './scene.js';
import type { SortKey, View, ViewState } from './view-state.js';

/** What the screen asks of the program around it. */
export interface Commands extends Partial<Controls> {
  quit(interrupted: boolean): void;
  suspend(): void;
  repaint(): void;
}

/** All that a key can act on. */
export interface Targets {
  readonly run: Controls;
  readonly program: Commands;
}

export interface Binding {
  /** A character, or a name such as `up` or `ctrl-c`. */
  readonly keys: readonly string[];
  /** The footer shows its first word. */
  readonly label: string;
  readonly help: string;
  /** Its word in the footer. */
  readonly hint?: string;
  /** Where it works, if not everywhere. */
  readonly views?: readonly View[];
  /** Gives a command, or returns a change of the view. */
  act(scene: Scene, targets: Targets, key: string): Partial<ViewState> | undefined;
}

const MAIN: readonly View[] = ['overview', 'memory', 'logs'];
const TABLE: readonly View[] = ['overview', 'memory'];

function open({ state }: Scene, view: View): Partial<ViewState> {
  return { view, trail: [...state.trail, state.view] };
}

function back({ state }: Scene): Partial<ViewState> {
  return state.trail.length > 0
    ? { view: state.trail.at(-1), trail: state.trail.slice(0, -1) }
    : { filter: '', view: 'overview' };
}

function next<T>(all: readonly T[], current: T, direction = 1): T {
  return all[(all.indexOf(current) + direction + all.length) % all.length];
}

function command(give: (targets: Targets, key: string) => void): Binding['act'] {
  return (_scene, targets, key) => void give(targets, key);
}

export const BINDINGS: readonly Binding[] = [
  {
    keys: ['?', 'h', 'f1'],
    label: '? F1',
    hint: 'help',
    help: 'Show or hide this help.',
    act: (scene) => (scene.state.view === 'help' ? back(scene) : open(scene, 'help')),
  },
  {
    keys: ['q', 'ctrl-c', 'f10'],
    label: 'q F10',
    hint: 'quit',
    help: 'Quit, leaving a summary. So does Ctrl-C, even while you type a filter.',
    act: command(({ program }, key) => program.quit(key === 'ctrl-c')),
  },
  { keys: ['escape'], label: 'Esc', hint: 'back', help: 'Go back.', views: ['inspector', 'help'], act: back },
  {
    keys: [' '],
    label: 'Space',
    hint: 'pause',
    help: 'Pause the simulation itself, or resume it.',
    act: command(({ run }) => run.togglePause()),
  },
  {
    keys: ['s'],
    label: 's',
    hint: 'step',
    help: 'Step: pause, and let one more kernel event happen.',
    act: command(({ run }) => run.step()),
  },
  {
    keys: ['a', ...'0123456789'],
    label: '0-9',
    hint: 'address',
    help: 'In the inspector: type an address, decimal or 0x hex, to see its walk.',
    views: ['inspector'],
    act: (_scene, _targets, key) => ({ prompt: { kind: 'address', text: key === 'a' ? '' : key } }),
  },
  {
    keys: ['left', 'right'],
    label: 'Left/Right',
    hint: 'process',
    help: 'In the inspector: the same address in the previous or next process.',
    views: ['inspector'],
    act: (scene, _targets, key) => selectRow(scene, key === 'left' ? -1 : 1),
  },
  {
    keys: ['+', '=', '-', '_'],
    label: '+/-',
    hint: 'speed',
    help: 'Faster or slower, in kernel events per second, up to full speed.',
    act: command(({ run }, key) => run.changeSpeed('+='.includes(key) ? 1 : -1)),
  },
  {
    keys: ['return'],
    label: 'Enter',
    hint: 'inspect',
    help: "Inspect the selected process's address space and page tables.",
    views: TABLE,
    act: (scene) => scene.selected && { ...open(scene, 'inspector'), selectedPid: scene.selected.pid },
  },
  {
    keys: ['1', '2', '3'],
    label: '1-3',
    hint: 'views',
    help: 'Overview; memory map and graphs; output and events at full height.',
    views: MAIN,
    act: (_scene, _targets, key) => ({ view: MAIN[Number(key) - 1] }),
  },
  {
    keys: ['k', 'f9'],
    label: 'k F9',
    hint: 'kill',
    help: 'Kill the selected process, after asking. Its frames return.',
    views: [...TABLE, 'inspector'],
    act: ({ selected }) =>
      selected && !selected.ended
        ? { prompt: { kind: 'kill', pid: selected.pid, name: selected.name } }
        : { notice: 'Select a living process to kill.' },
  },
  {
    keys: ['r'],
    label: 'r',
    hint: 'rerun',
    help: 'Run the workload again, from its source as it is now.',
    act: (_scene, { run }) => ({ notice: run.rerun(), tops: {} }),
  },
  {
    keys: ['tab', 'shift-tab'],
    label: 'Tab',
    hint: 'pane',
    help: 'Move the focus to the next pane, or with Shift the previous. Its title is in [brackets].',
    act: ({ focusable, focus }, _targets, key) => ({ focus: next(focusable, focus, key === 'tab' ? 1 : -1) }),
  },
  {
    keys: ['up', 'down'],
    label: 'Up/Down',
    help: 'Select a process or an entry, or scroll, in the pane with the focus.',
    act: (scene, _targets, key) => move(scene, key === 'up' ? -1 : 1, 'line'),
  },
  {
    keys: ['pageUp', 'pageDown'],
    label: 'PgUp/PgDn',
    help: 'The same, a page at a time.',
    act: (scene, _targets, key) => move(scene, key === 'pageUp' ? -1 : 1, 'page'),
  },
  {
    keys: ['home', 'end'],
    label: 'Home/End',
    help: 'To the first or the last. At its end, a log follows new lines again.',
    act: (scene, _targets, key) => move(scene, key === 'home' ? -1 : 1, 'all'),
  },
  {
    keys: ['t', 'f5'],
    label: 't F5',
    hint: 'tree',
    help: 'Show the process table as a tree, or flat.',
    views: TABLE,
    act: ({ state }) => ({ asTree: !state.asTree }),
  },
  {
    keys: ['o', 'f6'],
    label: 'o F6',
    hint: 'order',
    help: 'Sort the process table by the next column.',
    views: TABLE,
    act: ({ state }) => ({ sort: next(Object.keys(SORTS) as SortKey[], state.sort), reversed: false }),
  },
  {
    keys: ['O'],
    label: 'O',
    help: 'Reverse the order.',
    views: TABLE,
    act: ({ state }) => ({ reversed: !state.reversed }),
  },
  {
    keys: ['/', 'f4'],
    label: '/ F4',
    hint: 'filter',
    help: 'List only the processes whose names contain what you type.',
    views: TABLE,
    act: () => ({ prompt: { kind: 'filter' } }),
  },
  {
    keys: ['f3'],
    label: 'F3',
    help: 'Search: select the process whose name or pid you type. F3 again finds the next.',
    views: TABLE,
    act: (scene) =>
      scene.state.prompt?.kind === 'search'
        ? findProcess(scene, scene.state.prompt.text, 1)
        : { prompt: { kind: 'search', text: '' } },
  },
  {
    keys: ['escape'],
    label: 'Esc',
    help: 'Clear the filter, and return to the overview.',
    views: MAIN,
    act: back,
  },
  {
    keys: ['ctrl-l'],
    label: 'Ctrl-L',
    help: 'Draw the whole screen again.',
    act: command(({ program }) => program.repaint()),
  },
  {
    keys: ['ctrl-z'],
    label: 'Ctrl-Z',
    help: 'Suspend memtop; fg brings it back.',
    act: command(({ program }) => program.suspend()),
  },
];

export function worksIn({ views }: Binding, view: View): boolean {
  return views?.includes(view) ?? true;
}
