// One run of a workload from start to finish, seen from the main thread. It never blocks for long.

import { setTimeout as delay } from 'node:timers/promises';
import { Ending } from '../../kernel/journal.js';
import { Header } from '../../kernel/layout.js';
import { LoadError } from '../../loader/bundle.js';
import type { SwapOptions } from '../options.js';
import type { OutputChunk } from '../shared/output-ring.js';
import {
  buffersOf,
  identityOf,
  openShared,
  type Shared,
  SUPERVISOR,
  type ThreadMessage,
} from '../shared/protocol.js';
import { Activity } from '../shared/thread-table.js';
import { exitCodeFor, type Problem, type RunSummary, type Summary } from '../summary.js';
import { ActiveRun } from './active-run.js';
import { DeadlockDetector } from './deadlock.js';
import { explainDeath, type Victim } from './deaths.js';
import { describeDoings } from './doings.js';
import { HEAP_LIMIT_MIB, HeapWatch } from './heap-watch.js';
import type { Job, LoadedJob } from './job.js';
import { LineAssembler } from './lines.js';
import { Pacer } from './pacer.js';
import { type Death, Pool } from './pool.js';

export interface SessionOptions extends SwapOptions {
  /** In seconds. Time spent paused does not count. */
  readonly timeout?: number;
  readonly audit?: boolean;
  /** The file to record the run in. */
  readonly record?: string;
  readonly paused?: boolean;
  readonly speed?: number;
  /** Leave deadlocked processes as they are, to be looked at. */
  readonly keepDeadlock?: boolean;
}

export interface Listener {
  output(chunks: readonly OutputChunk[]): void;
  /** While true, output is left in its ring, and so the workload comes to wait. */
  isBusy?(): boolean;
  problem?(problem: Problem): void;
  source?(path: string): void;
}

const TICK_MS = 40;
const CRASHES_KEPT = 100;
/** How long a stop waits for a thread that is stuck in a system call. */
const STOP_PATIENCE_MS = 1000;

export class Session {
  readonly shared: Shared = openShared(SUPERVISOR);
  readonly pacer = new Pacer(this.shared.control);
  readonly deadlocks = new DeadlockDetector(this.shared.threads);
  readonly lines = new LineAssembler();
  readonly runs: RunSummary[] = [];
  readonly problems: Problem[] = [];
  readonly done: Promise<Summary>;
  active: ActiveRun | undefined;
  summary: Summary | undefined;
  progress = '';
  ownReport: string | undefined;
  /** Seconds that it has run, less pauses. */
  elapsed = 0;
  lastRunSeconds = 0;
  /** A thread would not end, and will keep Node from exiting. */
  stuck = false;
  /** It was stopped before the workload had ended. */
  interrupted = false;

  private readonly pool: Pool;
  private readonly heapWatch = new HeapWatch((threadId) => this.onHeapExcess(threadId));
  private readonly ticker = setInterval(() => this.tick(), TICK_MS);
  /** Why a slot's thread is being terminated. */
  private readonly verdicts = new Map<number, Ending>();
  private readonly reapings = new Set<Promise<void>>();
  private loaded: LoadedJob | undefined;
  private moreOutput: NodeJS.Timeout | undefined;
  private lastTick = performance.now();
  private stopping = false;
  private resolveDone: (summary: Summary) => void = () => {};
  private onAllDead: () => void = () => {};

  constructor(
    readonly job: Job,
    private readonly options: SessionOptions,
    private readonly listener: Listener,
  ) {
    this.done = new Promise((resolve) => {
      this.resolveDone = resolve;
    });
    this.pacer.set(options.paused ?? false, options.speed);
    this.shared.threads.slots[0].activity = Activity.Running;
    const { swap, policy, seed } = options;
    this.pool = new Pool(
      job,
      { buffers: buffersOf(this.shared), overrides: { swap, policy, seed } },
      {
        message: (message) => this.onMessage(message),
        died: (slot, death) => this.onDeath(slot, death),
        refused: (error) =>
          this.fail({
            kind: 'host',
            message: `the host refused to start another thread (${error.message}); see \`ulimit -u\``,
          }),
      },
    );
    this.pool.warmUp();
    void this.load();
  }

  nameOf(entry: number): string {
    return this.loaded?.nameOf(entry) ?? '';
  }

  /** Ends a process wherever it is. False if it has ended already. */
  kill(pid: number, ending: Ending = Ending.Killed): boolean {
    const { active } = this;
    const slot = active?.visit(
      (kernel) => kernel.liveProcesses().find((process) => process.pid === pid)?.slot,
    );
    if (!active || slot === undefined || this.stopping) return false;
    if (!this.shared.threads.slots[slot].condemn(identityOf(active.run, pid))) return false;
    this.verdicts.set(slot, ending);
    if (!this.pool.terminate(slot)) this.onDeath(slot, { exitCode: 1 });
    return true;
  }

  /** Ends everything now. */
  stop(): Promise<Summary> {
    if (!this.stopping) this.interrupted = true;
    void this.finish();
    return this.done;
  }

  private async load(): Promise<void> {
    try {
      this.loaded = await this.job.load((path) => this.listener.source?.(path));
      if (!this.stopping) this.pool.begin(this.loaded.payload);
    } catch (error) {
      const reason = error instanceof LoadError ? error.message : String(error);
      this.fail({ kind: 'load', message: `cannot load ${this.job.title}: ${reason}` });
    }
  }

  private report(problem: Problem): void {
    if (this.summary || (problem.kind === 'crash' && this.problems.length >= CRASHES_KEPT)) return;
    if (problem.kind === 'swap' && this.problems.some(({ message }) => message === problem.message)) return;
    this.passOutput();
    this.problems.push(problem);
    this.listener.problem?.(problem);
  }

  /** Reports a problem that ends the workload. */
  private fail(problem: Problem): void {
    if (this.stopping) return;
    this.report(problem);
    void this.finish();
  }

  private failCorrupt(error: unknown): void {
    this.fail({ kind: 'audit', message: `the kernel's state is corrupt: ${(error as Error).message}` });
  }

  private onMessage(message: ThreadMessage): void {
    switch (message.type) {
      case 'run-start':
        this.active = new ActiveRun(message.run, this.shared, this.clock());
        break;
      case 'run-end':
        this.endRun(message.summary);
        break;
      case 'progress':
        this.progress = message.text;
        break;
      case 'report':
        this.ownReport = message.text;
        break;
      case 'problem':
        this.report(message.problem);
        if (message.problem.kind === 'audit' && this.active) void this.finish();
        break;
      case 'introduce': {
        const thread = this.shared.threads.slots[message.slot];
        if (this.stopping || thread.generation !== message.generation) break;
        this.pool.introduce(message);
        thread.announceMail();
      }
    }
  }

  private endRun(summary: RunSummary | undefined): void {
    if (summary) this.runs.push(summary);
    if (this.active) this.lastRunSeconds = this.clock() - this.active.startedAt;
    this.active = undefined;
  }

  /** Brings `elapsed` up to date. */
  private clock(): number {
    const now = performance.now();
    if (!this.pacer.paused && !this.deadlocks.deadlocked) this.elapsed += (now - this.lastTick) / 1000;
    this.lastTick = now;
    return this.elapsed;
  }

  private onDeath(slot: number, death: Death): void {
    const { active } = this;
    const ending = this.verdicts.get(slot) ?? (this.stopping ? Ending.Stopped : Ending.Crashed);
    const expected = this.verdicts.delete(slot) || this.stopping;
    // The top-level code shares init's thread, and will not run to its end.
    if (slot === 0 && ending === Ending.Killed) this.interrupted = true;
    const victim = this.processIn(slot);
    const problem = !expected && explainDeath(death, slot, victim, this);
    if (problem) this.report(problem);

    this.shared.threads.slots[slot].retire();
    this.shared.output.lock.abandon(slot + 1);
    if (victim) {
      this.passOutput();
      this.listener.output(this.lines.flush(victim.pid));
    }
    if (active) {
      const reaping = active
        .reap(slot, ending)
        .catch((error) => this.failCorrupt(error))
        .finally(() => this.reapings.delete(reaping));
      this.reapings.add(reaping);
    }
    if (this.pool.slots.length === 0) this.onAllDead();
    if (slot === 0 && !active) void this.finish();
  }

  private processIn(slot: number): Victim | undefined {
    return this.active?.visit(({ processes }) => {
      const { pid, entry } = processes[slot];
      return pid === 0 ? undefined : { pid, title: `process ${pid} (${this.nameOf(entry)})` };
    });
  }

  private onHeapExcess(threadId: number): void {
    const slot = this.pool.slotOf(threadId);
    if (slot === undefined) return;
    const cause = `it ran out of memory: its JavaScript heap grew past ${HEAP_LIMIT_MIB} MiB`;
    const victim = this.processIn(slot);
    if (victim && this.kill(victim.pid, Ending.Crashed)) {
      this.report({ kind: 'crash', message: `${victim.title} crashed: ${cause}`, pid: victim.pid });
    } else if (slot === 0 && !this.active) {
      this.fail({ kind: 'crash', message: `the top-level code crashed: ${cause}` });
    }
  }

  private passOutput(): void {
    clearTimeout(this.moreOutput);
    if (this.summary || this.listener.isBusy?.()) return;
    const chunks = this.shared.output.read();
    if (chunks.length === 0) return;
    this.listener.output(this.lines.add(chunks));
    // A chatty workload fills the ring long before the next tick.
    this.moreOutput = setTimeout(() => this.passOutput(), 1);
  }

  private tick(): void {
    this.clock();
    this.passOutput();
    this.heapWatch.check();

    const { active, options } = this;
    // Again at each tick, because a process may have refilled a line just as it was flushed.
    if (this.pacer.paused) active?.flushTlbs();
    try {
      active?.updateBooks();
    } catch (error) {
      this.failCorrupt(error);
    }
    if (this.deadlocks.check()) {
      this.report({
        kind: 'deadlock',
        message: this.withDoings('deadlock: every process is blocked, and none can go on'),
      });
      if (!options.keepDeadlock) void this.finish();
    }
    if (options.timeout !== undefined && this.elapsed >= options.timeout) {
      this.fail({ kind: 'timeout', message: this.withDoings(`timed out after ${options.timeout} s`) });
    }
    const problem = options.audit && active?.auditIfDue();
    if (problem) this.fail(problem);
    // With init's thread gone, nobody else is waiting for the last process.
    if (!this.pool.slots.includes(0) && !active?.visit(({ header }) => header[Header.Live] > 0))
      void this.finish();
  }

  private withDoings(headline: string): string {
    const { active, shared } = this;
    const nameOf = (entry: number): string => this.nameOf(entry);
    const doings = active?.visit((kernel) =>
      describeDoings(shared.threads, { run: active.run, kernel, nameOf }),
    );
    return [headline, ...(doings ?? describeDoings(shared.threads, undefined))]
      .join('\n')
      .replaceAll('\n', '\n  ');
  }

  private async finish(): Promise<void> {
    if (this.stopping) return;
    this.stopping = true;
    clearInterval(this.ticker);
    this.pacer.close();
    this.heapWatch.close();
    await this.endThreads();
    await Promise.all(this.reapings);

    const concluded = await this.active?.conclude(Ending.Stopped);
    this.endRun(concluded?.summary);
    if (concluded?.problem && !this.problems.some(({ kind }) => kind === 'audit'))
      this.report(concluded.problem);
    this.listener.output([...this.lines.add(this.shared.output.read()), ...this.lines.flush()]);

    const exitCode = exitCodeFor(this.problems);
    this.summary = {
      ok: exitCode === 0 && !this.interrupted,
      exitCode,
      runs: this.runs,
      problems: this.problems,
    };
    this.resolveDone(this.summary);
  }

  private async endThreads(): Promise<void> {
    if (this.pool.slots.length === 0) return;
    const allDead = new Promise<void>((resolve) => {
      this.onAllDead = resolve;
    });
    for (const slot of this.pool.slots) this.pool.terminate(slot);
    await Promise.race([allDead, delay(STOP_PATIENCE_MS, undefined, { ref: false })]);
    for (const slot of this.pool.slots) {
      this.stuck = true;
      this.pool.disown(slot);
      this.onDeath(slot, { exitCode: 1 });
    }
  }
}
