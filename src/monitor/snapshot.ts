// What the screen is drawn from: plain data, with no way back to shared memory.

import type { Problem, RunSummary } from '../runtime/summary.js';

export type Faults = RunSummary['faults'];

export type Phase = 'loading' | 'running' | 'paused' | 'deadlocked' | 'finished';

export interface FrameCounts {
  readonly total: number;
  readonly kernel: number;
  /** Directories and tables. */
  readonly tables: number;
  readonly private: number;
  readonly shared: number;
  readonly free: number;
  /** Of the free frames, those kept for copies of shared tables. */
  readonly reserved: number;
  readonly peak: number;
  /** How many more frames the heaps would need if nothing were shared. */
  readonly saved: number;
}

export type ProcessState =
  'starting' | 'running' | 'blocked' | 'sleeping' | 'paused' | 'exited' | 'crashed' | 'killed' | 'stopped';

export interface ProcessInfo {
  readonly pid: number;
  readonly parent: number;
  readonly name: string;
  readonly state: ProcessState;
  /** An ended process keeps the figures that it had at its end. */
  readonly ended: boolean;
  /** While it is blocked: the object, and the pid that holds it or 0. */
  readonly waitsOn?: { readonly object: string; readonly holder: number; readonly site: string };
  readonly limit: number;
  readonly private: number;
  readonly shared: number;
  readonly swapped: number;
  readonly faults: Faults;
  readonly rates: Faults;
}

export interface LogLine {
  readonly text: string;
  readonly tone: 'plain' | 'quiet' | 'notable' | 'bad';
}

/** The lines numbered from `first` up to `end`. All earlier ones were dropped. */
export interface Log {
  readonly first: number;
  readonly end: number;
  line(number: number): LogLine;
}

/** One `MemMgr` call: the one under way, or else the last. */
export interface System {
  /** Counts calls from 1. */
  readonly run: number;
  readonly frames: FrameCounts;
  readonly swap?: { readonly pages: number; readonly used: number; readonly policy: string };
  readonly faults: Faults;
  /** Per second: lately, or once the workload has finished, on average. */
  readonly rates: Faults;
  /** The living by pid, and then those that ended last. */
  readonly processes: readonly ProcessInfo[];
  readonly totals: RunSummary['processes'];
}

export interface Snapshot {
  readonly title: string;
  readonly phase: Phase;
  readonly elapsed: number;
  /** Events per second; undefined at full speed. */
  readonly speed?: number;
  readonly progress: string;
  /** The workload has not run, or will not run, to its end. */
  readonly interrupted: boolean;
  readonly system?: System;
  /** Oldest first. */
  readonly history: { readonly used: readonly number[]; readonly faults: readonly number[] };
  readonly events: Log;
  readonly output: Log;
  readonly problems: readonly Problem[];
}

export type FrameUse = 'kernel' | 'tables' | 'private' | 'shared' | 'free';

export interface FrameMap {
  readonly framesPerCell: number;
  readonly cells: readonly { readonly use: FrameUse; readonly selected: boolean }[];
}

export type PageUse = 'private' | 'shared' | 'swapped' | 'untouched' | 'none';

/** An entry of a directory or of a table. */
export interface EntryInfo {
  readonly index: number;
  readonly raw: number;
  readonly use: PageUse;
  /** The other processes that have the same table or page. */
  readonly sharers: readonly number[];
}

/** The steps of a translation, as far as it gets. */
export interface Walk {
  readonly address: number;
  readonly directoryEntry?: EntryInfo;
  readonly tableEntry?: EntryInfo;
  readonly physical?: number;
  readonly word?: number;
  /** Why every access faults, or else why a write does. */
  readonly fault?: string;
}

export interface InspectionRequest {
  readonly pid: number;
  readonly address: number;
  /** How many cells the map may have, and how many entries around the address to list. */
  readonly cells: number;
  readonly rows: number;
}

export interface Inspection {
  readonly limit: number;
  readonly directoryFrame: number;
  readonly pagesPerCell: number;
  readonly map: readonly PageUse[];
  readonly directory: readonly EntryInfo[];
  readonly table: readonly EntryInfo[];
  readonly walk: Walk;
}

/** Closer looks, taken only for the panes on show. They change nothing. */
export interface Probe {
  frameMap(cells: number, selectedPid: number | undefined): FrameMap | undefined;
  /** Undefined once the process has ended. */
  inspect(request: InspectionRequest): Inspection | undefined;
}

/** Every page fault, whatever came of it. */
export function totalFaults(faults: Faults): number {
  const { cowCopies, cowReuses, tableCopies, invalid, outOfMemory, firstTouches, swapIns } = faults;
  return cowCopies + cowReuses + tableCopies + invalid + outOfMemory + firstTouches + swapIns;
}
