// Which panes a view has at a given size, and how large each is.

import type { Snapshot } from '../../monitor/snapshot.js';
import type { Size } from '../draw/pane.js';
import type { Theme } from '../draw/theme.js';
import { traceGridHeight } from '../panes/trace-grid.js';
import { fromHistory } from './changes.js';
import { hintLog, type Log, logWindow, problemLog, problemsOf } from './log-window.js';
import type { View } from './view-state.js';

export const MINIMUM: Size = { width: 70, height: 20 };

export type PaneName =
  | 'frames'
  | 'faults'
  | 'map'
  | 'usedGraph'
  | 'faultGraph'
  | 'processes'
  | 'tree'
  | 'output'
  | 'events'
  | 'problems'
  | 'hints'
  | 'timeline'
  | 'timeStrip'
  | 'eventLine'
  | 'traceGrid'
  | 'inspector'
  | 'help';

/** Rows of panes, from the top. The title and the footer are outside it. */
export type Layout = readonly (readonly { readonly name: PaneName; readonly size: Size }[])[];

/** A height, and the row's panes with their widths. One height, and one width in each row, is `REST`. */
type Plan = [height: number, ...panes: Panes][];
type Panes = [name: PaneName, width: number][];
const REST = -1;
/** Widths: for a title alone, and for most events to need one line each. */
const EMPTY_PANE = 14;
const WHOLE_EVENTS = 68;
/** The map gives up its rows before the process table has fewer than these. */
const LEAST_TABLE = 8;

export function layOutScreen(view: View, screen: Size, snapshot: Snapshot, theme: Theme): Layout {
  const body = { width: screen.width, height: screen.height - 2 };
  const plan = planFor(view, body, snapshot, theme).filter(([height]) => height !== 0);
  const rest = (total: number, sizes: number[]): number =>
    sizes.reduce((left, size) => left - Math.max(0, size), total);
  const restHeight = rest(
    body.height,
    plan.map(([height]) => height),
  );
  return plan.map(([height, ...panes]) => {
    const restWidth = rest(
      body.width,
      panes.map(([, width]) => width),
    );
    return panes.map(([name, width]) => ({
      name,
      size: { width: width === REST ? restWidth : width, height: height === REST ? restHeight : height },
    }));
  });
}

function planFor(view: View, body: Size, snapshot: Snapshot, theme: Theme): Plan {
  if (view === 'help') return [[REST, ['help', REST]]];
  const { past, moment, phase, speed } = snapshot;
  const stripRows = past ? 1 : 0;
  // While events can be followed by eye, the one on show has a line of its own.
  const byEye = moment || phase === 'paused' || phase === 'stepping' || (speed && phase === 'running');
  return [
    ...panesFor(view, { ...body, height: body.height - stripRows }, snapshot, theme),
    [stripRows, ['timeStrip', REST]],
    [byEye ? 1 : 0, ['eventLine', REST]],
  ];
}

function panesFor(view: View, { width, height }: Size, snapshot: Snapshot, theme: Theme): Plan {
  const { system, phase, replay } = snapshot;
  const problems = problemsOf(snapshot);
  const half = width >> 1;
  const silent = snapshot.output.end === 0 && !snapshot.moment?.laterLines;
  const logs: Panes = [
    ['output', REST],
    ['events', silent ? width - EMPTY_PANE : width < 120 ? half : Math.max(half, WHOLE_EVENTS)],
  ];
  const rowsFor = (log: Log): number =>
    log.end && 2 + logWindow(log, 0, { width: width - 4, height }, theme).length;
  const problemRows = rowsFor(problemLog(problems));
  const hintRows = rowsFor(hintLog(snapshot));

  if (view === 'inspector' || view === 'story') {
    return [
      [REST, ['inspector', REST]],
      [replay?.failure ? Math.min(problemRows, height >> 2) : 0, ['problems', REST]],
    ];
  }
  if (!system && problems.length > 0) {
    return [
      [REST, ['problems', REST]],
      [snapshot.output.end > 0 ? height >> 2 : 0, ['output', REST]],
    ];
  }
  if (view === 'logs')
    return [
      [Math.min(problemRows, height >> 1), ['problems', REST]],
      [Math.min(hintRows, height >> (problemRows ? 2 : 1)), ['hints', REST]],
      [REST, ...logs],
    ];

  // The graphs are of the last few seconds, so in the past the timeline takes their place.
  const graphs = (each: number, first = each): Panes =>
    fromHistory(snapshot)
      ? [['timeline', first === REST ? REST : 2 * each]]
      : [
          ['usedGraph', first],
          ['faultGraph', each],
        ];
  if (view === 'memory') {
    return [
      [REST, ['map', REST]],
      [Math.max(5, height >> 2), ...graphs(half, REST)],
      [Math.max(6, height >> 2), ['processes', REST]],
    ];
  }

  // The kernel's events number pages and frames otherwise than the grid does, so they keep to their own view.
  if (snapshot.trace) {
    return [
      [Math.min(traceGridHeight(snapshot.trace), height - 6), ['traceGrid', REST]],
      [REST, [problemRows ? 'problems' : 'output', REST]],
    ];
  }

  const meterRows = system?.swap ? (height >= 30 ? 10 : 8) : 7;
  const meters: Panes = [
    ['frames', REST],
    ['faults', width < 100 ? half : 50],
  ];
  const people: Panes = [['processes', REST]];
  // In a deadlock, who waits on what matters more than who started whom.
  if (phase !== 'deadlocked' || width >= 120)
    people.push(['tree', width < 80 ? 19 : Math.max(23, width >> 2)]);
  if (height < 33) {
    // There is one row for all the texts. What does not get a place in it is in the logs' own view.
    const most = height - meterRows - 6;
    let bottom: Plan[number] = [Math.floor((height - meterRows) * 0.4), ...logs];
    if (hintRows && problems.length === 1 && phase !== 'deadlocked')
      bottom = [most, ['problems', REST], ['hints', half]];
    else if (problemRows) bottom = [Math.min(problemRows, most), ['problems', REST]];
    else if (hintRows)
      bottom = [
        Math.min(bottom[0] + 1, most),
        ['output', silent ? EMPTY_PANE : Math.floor(width / 3)],
        ['hints', REST],
      ];
    return [[meterRows, ...meters], [REST, ...people], bottom];
  }
  const fifth = Math.floor(height * 0.22);
  const texts: Plan = [
    [Math.min(problemRows, height >> 2), ['problems', REST]],
    [Math.min(hintRows, Math.floor(height / 6)), ['hints', REST]],
    [fifth, ...logs],
  ];
  const left = texts.reduce((rows, [taken]) => rows - taken, height - meterRows);
  return [
    [meterRows, ...meters],
    [left - fifth >= LEAST_TABLE ? fifth : 0, ['map', REST], ...graphs(width >> 2)],
    [REST, ...people],
    ...texts,
  ];
}
