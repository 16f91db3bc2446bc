// What the event on show changed, and what is known of its moment.

import type { ProcessInfo, Snapshot, System } from '../../monitor/snapshot.js';

/** The history has entries and counts, but no words, rates, or REFERENCED and DIRTY bits. */
export function fromHistory({ moment, replay }: Snapshot): boolean {
  return moment !== undefined || replay !== undefined;
}

/** The system just before the event, if there is one to compare with. */
export function systemBefore({ moment, system }: Snapshot): System | undefined {
  return moment?.before?.run === system?.run ? moment?.before : undefined;
}

/** Whether the event changed one thing about a process. All about a new process has changed. */
export function changedIn(
  snapshot: Snapshot,
  process: ProcessInfo,
  of: (process: ProcessInfo) => unknown,
): boolean {
  const before = systemBefore(snapshot);
  if (!before) return false;
  const earlier = before.processes.find(({ pid }) => pid === process.pid);
  return earlier ? of(earlier) !== of(process) : process.pid > before.totals.started;
}
