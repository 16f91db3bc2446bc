import { type ReactElement, useContext } from 'react';
import type { EntryInfo, Walk } from '../../monitor/snapshot.js';
import { hex } from '../../text/numbers.js';
import { type Line, lineWidth } from '../draw/line.js';
import { inside, Pane, type Size } from '../draw/pane.js';
import { glyphsOf, ThemeContext } from '../draw/theme.js';
import { bitsText, sharersText, targetText } from './entry-text.js';

const PART_WIDTH = 29;

/** One translation, a line for each part of the address. */
export function WalkPane({ size, walk }: { size: Size; walk: Walk }): ReactElement {
  const { arrow } = glyphsOf(useContext(ThemeContext));
  const { address, physical, word, fault } = walk;
  const part = (label: string, value: number, bits: number): Line => [
    [label.padEnd(10)],
    [value.toString(2).padStart(bits, '0').padEnd(12), 'notable'],
    [` = ${String(value).padEnd(4)}`],
  ];
  const entry = (info: EntryInfo | undefined): Line => {
    if (!info) return [];
    const inFrame = info.use === 'private' || info.use === 'shared';
    const line: Line = [
      [` ${arrow} ${hex(info.raw)} ${bitsText(info)} `],
      [`${inFrame ? 'frame ' : ''}${targetText(info)}`, 'strong'],
    ];
    if (info.sharers.length === 0) return line;
    const sharers = `, shared with ${sharersText(info)}`;
    const fits = PART_WIDTH + lineWidth(line) + sharers.length <= inside(size).width;
    return [...line, [fits ? sharers : `, with ${sharersText(info)}`]];
  };
  const result: Line =
    physical === undefined || word === undefined
      ? []
      : [[` ${arrow} physical ${hex(physical)}, word `], [`${word}`, 'strong'], [` (${hex(word, 1)})`]];
  const lines: Line[] = [
    [...part('directory', address >>> 22, 10), ...entry(walk.directoryEntry)],
    [...part('table', (address >>> 12) & 1023, 10), ...entry(walk.tableEntry)],
    [...part('offset', address & 4095, 12), ...result],
    fault
      ? [[fault, physical === undefined ? 'bad' : 'notable']]
      : [['reads and writes succeed with no fault', 'good']],
  ];
  return <Pane size={size} title={`Walk of ${hex(address)}`} note={[['10 + 10 + 12 bits']]} lines={lines} />;
}
