// Watches one session. It only reads, takes no lock, and is never waited for by a process.

import type { KernelEvent } from '../history/events.js';
import type { OutputChunk } from '../runtime/shared/output-ring.js';
import type { Session } from '../runtime/supervisor/session.js';
import { BoundedLog } from './bounded-log.js';
import { describeEvent } from './event-text.js';
import { emptyFrameMap, readFrameMap } from './frame-map.js';
import { readInspection } from './inspection.js';
import { Rates } from './rates.js';
import {
  type FrameMap,
  type Inspection,
  type InspectionRequest,
  type LogLine,
  type Phase,
  type Probe,
  type Snapshot,
  type Story,
  type System,
  totalFaults,
} from './snapshot.js';
import { endedSystem, readSystem } from './system.js';

const HISTORY_STEP_SECONDS = 0.5;
const HISTORY_KEPT = 400;
const LONGEST_LINE = 1000;

export class Monitor implements Probe {
  private readonly events = new BoundedLog<KernelEvent>((event) =>
    describeEvent(event, (entry) => this.session.nameOf(entry)),
  );
  private readonly output = new BoundedLog<LogLine>((line) => line);
  private nextEvent = 0;
  private system: System | undefined;
  private run = { number: 0, rates: new Rates(0) };
  private history: Snapshot['history'] = { used: [], faults: [] };
  private historyStep = -1;
  private last: { snapshot: Snapshot; fingerprint: string } | undefined;

  constructor(private readonly session: Session) {}

  addOutput(chunks: readonly OutputChunk[]): void {
    this.output.add(linesOf(chunks));
  }

  /** The same object as last time if nothing has changed, so that nothing is drawn. */
  poll(): Snapshot {
    const { session } = this;
    const { events, next } = session.shared.journal.eventsSince(this.nextEvent);
    this.events.add(events, next - this.nextEvent - events.length);
    this.nextEvent = next;
    this.system = this.readSystem();
    this.recordHistory();

    const snapshot: Snapshot = {
      title: session.job.title,
      phase: this.phase(),
      elapsed: session.elapsed,
      speed: session.pacer.speed,
      progress: session.progress,
      interrupted: session.interrupted,
      system: this.system,
      history: this.history,
      events: this.events.view(),
      output: this.output.view(linesOf(session.output.unfinished)),
      problems: [...session.problems],
    };
    const fingerprint = snapshot.phase === 'running' ? '' : JSON.stringify(snapshot);
    if (!fingerprint || fingerprint !== this.last?.fingerprint) this.last = { snapshot, fingerprint };
    return this.last.snapshot;
  }

  frameMap(cells: number, selectedPid: number | undefined): FrameMap | undefined {
    if (!this.system) return undefined;
    const { frames } = this.system;
    const live = this.session.calls.active?.visit((kernel) =>
      readFrameMap(kernel, frames.total, cells, selectedPid),
    );
    return live ?? emptyFrameMap(frames, cells);
  }

  inspect(request: InspectionRequest): Inspection | undefined {
    return this.session.calls.active?.visit((kernel) => readInspection(kernel, request));
  }

  timeline(): number[] {
    return [];
  }

  story(): Story {
    return { lines: [], cut: true };
  }

  private phase(): Phase {
    const { session } = this;
    if (session.summary) return 'finished';
    if (session.watchdog.deadlocked) return 'deadlocked';
    if (session.pacer.paused) return 'paused';
    return this.system ? 'running' : 'loading';
  }

  private readSystem(): System | undefined {
    const { session } = this;
    const { elapsed } = session;
    const { active, ended: runs, lastSeconds } = session.calls;
    if (!active) {
      const last = runs.at(-1);
      return last && endedSystem(session, runs.length, last, lastSeconds);
    }
    if (this.run.number !== active.run.number) {
      this.run = { number: active.run.number, rates: new Rates(active.startedAt) };
    }
    return (
      active.visit((kernel) => readSystem(session, active.run, kernel, this.run.rates.at(elapsed))) ??
      this.system
    );
  }

  private recordHistory(): void {
    const step = Math.floor(this.session.elapsed / HISTORY_STEP_SECONDS);
    if (!this.system || !this.session.calls.active || step === this.historyStep) return;
    this.historyStep = step;
    const { frames, rates } = this.system;
    this.history = {
      used: [...this.history.used, frames.total - frames.free].slice(-HISTORY_KEPT),
      faults: [...this.history.faults, totalFaults(rates)].slice(-HISTORY_KEPT),
    };
  }
}

function linesOf(chunks: readonly OutputChunk[]): LogLine[] {
  return chunks.flatMap(({ stream, data }) => {
    const texts = data
      .toString()
      .replace(/\r?\n$/, '')
      .split(/\r?\n/);
    const tone = stream === 'stderr' ? 'bad' : 'plain';
    // A short slice of a string keeps the whole of it in memory, so a cut line is copied.
    return texts.map(
      (text): LogLine => ({
        tone,
        text: text.length > LONGEST_LINE ? `${[...text.slice(0, LONGEST_LINE)].join('')}...` : text,
      }),
    );
  });
}
