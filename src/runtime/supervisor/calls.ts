// The MemMgr calls of a session: the one under way, and the figures of those that have ended.

import type { Run, Shared } from '../shared/protocol.js';
import type { RunSummary } from '../summary.js';
import { ActiveRun } from './active-run.js';
import type { Stopwatch } from './stopwatch.js';

export class Calls {
  active: ActiveRun | undefined;
  readonly ended: RunSummary[] = [];
  /** How long the last of them took. */
  lastSeconds = 0;

  constructor(
    private readonly shared: Shared,
    private readonly stopwatch: Stopwatch,
  ) {}

  begin(run: Run): void {
    this.active = new ActiveRun(run, this.shared, this.stopwatch.read());
  }

  end(summary: RunSummary | undefined): void {
    if (summary) this.ended.push(summary);
    if (this.active) this.lastSeconds = this.stopwatch.read() - this.active.startedAt;
    this.active = undefined;
  }
}
