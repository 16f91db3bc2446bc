// An entry of a directory or a table, in words.

import {
  BIT_DIRTY,
  BIT_PRESENT,
  BIT_REFERENCED,
  BIT_USER,
  BIT_WRITE,
  frameOf,
} from '../../hardware/paging.js';
import type { EntryInfo } from '../../monitor/snapshot.js';

const BITS = { P: BIT_PRESENT, W: BIT_WRITE, U: BIT_USER, R: BIT_REFERENCED, D: BIT_DIRTY };

export function bitsText({ raw }: EntryInfo): string {
  return Object.entries(BITS)
    .map(([letter, bit]) => (raw & bit ? letter : '-'))
    .join('');
}

/** The frame, or where the page is instead. */
export function targetText({ raw, use }: EntryInfo): string {
  if (use === 'swapped') return `slot ${frameOf(raw)}`;
  return use === 'none' || use === 'untouched' ? use : String(frameOf(raw));
}

/** `pid 1`, or `pids 1, 3-9`. */
export function sharersText({ sharers }: EntryInfo): string {
  if (sharers.length < 2) return sharers.map((pid) => `pid ${pid}`).join('');
  const runs: number[][] = [];
  for (const pid of sharers) {
    const run = runs.at(-1);
    if (run?.at(-1) === pid - 1) run.push(pid);
    else runs.push([pid]);
  }
  return `pids ${runs.map((run) => (run.length > 2 ? `${run[0]}-${run.at(-1)}` : run.join(', '))).join(', ')}`;
}
