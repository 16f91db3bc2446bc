// What the event on show changed, and what is known of its moment.

import type { Change, ProcessInfo, Snapshot, System } from '../../monitor/snapshot.js';

/** The history has entries and counts, but no words, rates, or REFERENCED and DIRTY bits. */
export function fromHistory({ moment, replay }: Snapshot): boolean {
  return moment !== undefined || replay !== undefined;
}

/** Somebody else's kernel handles its faults out of memtop's sight. */
export function knows(snapshot: Snapshot, what: 'faults' | 'rates'): boolean {
  return what === 'rates' ? !fromHistory(snapshot) : !snapshot.system?.frames.foreign;
}

/** There is one in the past, and at the present while it is paused. */
export function changeOf({ moment, change }: Snapshot): Change | undefined {
  return moment ?? change;
}

/** The system just before the event, if there is one to compare with. */
export function systemBefore(snapshot: Snapshot): System | undefined {
  const before = changeOf(snapshot)?.before;
  return before?.run === snapshot.system?.run ? before : undefined;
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
