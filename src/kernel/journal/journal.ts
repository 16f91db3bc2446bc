// What the kernel did lately, for the monitor: a ring of events and a ring of ended processes. The
// kernel writes under its lock and never waits for a reader; one that falls behind is told how far.

import type { Ending, EventKind, KernelEvent, Usage } from '../../history/events.js';
import { COUNTERS } from '../layout.js';
import type { Process } from '../process.js';

export interface EndedProcess {
  readonly pid: number;
  readonly parent: number;
  readonly entry: number;
  readonly ending: Ending;
  readonly limit: number;
  readonly usage: Usage;
  readonly counters: Float64Array;
}

const EVENTS = 2048;
const EVENT_SIZE = 5;
const ENDINGS = 64;
const ENDING_FIELDS = 8;
const ENDING_SIZE = ENDING_FIELDS + COUNTERS;

enum Total {
  Events,
  Endings,
}

export class Journal {
  readonly buffer: SharedArrayBuffer;
  private readonly totals: Float64Array;
  private readonly events: Float64Array;
  private readonly endings: Float64Array;

  constructor(buffer = new SharedArrayBuffer(8 * (2 + EVENTS * EVENT_SIZE + ENDINGS * ENDING_SIZE))) {
    this.buffer = buffer;
    const all = new Float64Array(buffer);
    this.totals = all.subarray(0, 2);
    this.events = all.subarray(2, 2 + EVENTS * EVENT_SIZE);
    this.endings = all.subarray(2 + EVENTS * EVENT_SIZE);
  }

  get eventCount(): number {
    return this.totals[Total.Events];
  }

  log(kind: EventKind, pid: number, a: number, b: number, c: number): void {
    const { events, totals } = this;
    const at = (totals[Total.Events] & (EVENTS - 1)) * EVENT_SIZE;
    events[at] = kind;
    events[at + 1] = pid;
    events[at + 2] = a;
    events[at + 3] = b;
    events[at + 4] = c;
    totals[Total.Events]++;
  }

  /** The events numbered `from` and up that the ring still has, and the number that follows them. */
  eventsSince(from: number): { events: KernelEvent[]; next: number } {
    const next = this.eventCount;
    const first = Math.max(from, next - EVENTS);
    const events: KernelEvent[] = [];
    for (let number = first; number < next; number++) {
      const at = (number % EVENTS) * EVENT_SIZE;
      const ring = this.events;
      events.push({ kind: ring[at], pid: ring[at + 1], a: ring[at + 2], b: ring[at + 3], c: ring[at + 4] });
    }
    const overwrittenMeanwhile = this.eventCount + 1 - EVENTS - first;
    return { events: events.slice(Math.max(0, overwrittenMeanwhile)), next };
  }

  recordEnding(process: Process, ending: Ending, usage: Usage): void {
    const at = (this.totals[Total.Endings] % ENDINGS) * ENDING_SIZE;
    const { pid, parent, entry, limit } = process;
    this.endings.set([pid, parent, entry, ending, limit, usage.private, usage.shared, usage.swapped], at);
    this.endings.set(process.counters, at + ENDING_FIELDS);
    this.totals[Total.Endings]++;
  }

  /** The processes that ended last, oldest first. */
  recentEndings(): EndedProcess[] {
    const total = this.totals[Total.Endings];
    const ended: EndedProcess[] = [];
    // The oldest record is left out: it is the one that the kernel overwrites next.
    for (let number = Math.max(0, total - ENDINGS + 1); number < total; number++) {
      const at = (number % ENDINGS) * ENDING_SIZE;
      const record = this.endings.slice(at, at + ENDING_SIZE);
      const [pid, parent, entry, ending, limit, privatePages, shared, swapped] = record;
      const usage = { private: privatePages, shared, swapped };
      ended.push({ pid, parent, entry, ending, limit, usage, counters: record.subarray(ENDING_FIELDS) });
    }
    return ended;
  }

  forgetEndings(): void {
    this.totals[Total.Endings] = 0;
  }
}
