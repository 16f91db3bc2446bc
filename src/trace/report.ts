// Results as text: a table, and for several sizes a chart of faults against frames.

import { plural } from '../text/numbers.js';
import type { TracePolicy, TraceResult } from './replay.js';

const CHART_ROWS = 13;

export function describeResults(results: readonly TraceResult[], columns: number): string {
  const policies = [...new Set(results.map(({ policy }) => policy))];
  const sizes = [...new Set(results.map(({ frames }) => frames))];
  const series = policies.map((name) => results.filter(({ policy }) => policy === name));
  const heading = plural(results[0].references, 'reference');
  if (sizes.length === 1) return `${heading}, ${plural(sizes[0], 'frame')}\n\n${oneSize(results)}\n`;
  return `${heading}\n\n${manySizes(policies, sizes, series)}\n\n${chart(sizes, series, columns)}\n`;
}

function table(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padStart(widths[column]))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

function oneSize(results: readonly TraceResult[]): string {
  return table([
    ['policy', 'faults', 'fault rate', 'write-backs'],
    ...results.map(({ policy, faults, references, writeBacks }) => [
      policy,
      String(faults),
      `${((100 * faults) / references).toFixed(2)}%`,
      String(writeBacks),
    ]),
  ]);
}

function manySizes(
  policies: readonly TracePolicy[],
  sizes: readonly number[],
  series: readonly TraceResult[][],
): string {
  const hasWrites = series.flat().some(({ writeBacks }) => writeBacks > 0);
  const rises = (results: TraceResult[], row: number): boolean =>
    row > 0 && results[row].policy !== 'random' && results[row].faults > results[row - 1].faults;
  const cell = (results: TraceResult[], row: number): string =>
    `${results[row].faults}${hasWrites ? ` (${results[row].writeBacks})` : ''}${rises(results, row) ? '!' : ' '}`;
  const rows = sizes.map((frames, row) => [String(frames), ...series.map((results) => cell(results, row))]);
  const anomaly = series.some((results) => sizes.some((_, row) => rises(results, row)));
  return [
    hasWrites ? 'faults (and write-backs)' : 'faults',
    table([['frames', ...policies.map((policy) => `${policy} `)], ...rows]),
    ...(anomaly ? ["! more faults with more frames: Belady's anomaly"] : []),
  ].join('\n');
}

/** The sizes are evenly spaced along the bottom, and each policy is drawn with its first letter. */
function chart(sizes: readonly number[], series: readonly TraceResult[][], columns: number): string {
  const most = Math.max(...series.flat().map(({ faults }) => faults));
  const rows = Math.min(CHART_ROWS, most + 1);
  const margin = String(most).length;
  const room = Math.max(20, columns - margin - 4 - String(sizes.at(-1)).length);
  const fits = room / (sizes.length - 1);
  const step = fits >= 1 ? Math.min(12, Math.floor(fits)) : fits;
  const columnOf = (index: number): number => 1 + Math.round(index * step);
  const width = columnOf(sizes.length - 1) + 1;

  const grid = Array.from({ length: rows }, () => Array<string>(width).fill(' '));
  for (const results of series) {
    for (const [index, { policy, faults }] of results.entries()) {
      const row = grid[rows - 1 - Math.round((faults / most) * (rows - 1))];
      row[columnOf(index)] = [' ', policy[0]].includes(row[columnOf(index)]) ? policy[0] : '*';
    }
  }
  let labels = '';
  for (const [index, frames] of sizes.entries()) {
    if (labels.length < columnOf(index) - (index > 0 ? 1 : 0))
      labels = labels.padEnd(columnOf(index)) + frames;
  }
  const tick = (row: number): string =>
    row % 3 === 0 || row === rows - 1 ? String(Math.round(most * (1 - row / (rows - 1)))) : '';
  const legend = series.map(([{ policy }]) => `${policy[0]} ${policy}`);
  return [
    `faults against frames: ${[...legend, ...(series.length > 1 ? ['* several'] : [])].join(', ')}`,
    ...grid.map((cells, row) => `${tick(row).padStart(margin)} |${cells.join('')}`.trimEnd()),
    `${' '.repeat(margin)} +${'-'.repeat(width)}`,
    `${' '.repeat(margin + 2)}${labels}`,
  ].join('\n');
}
