// The worker threads, one for each process slot that has been needed. The supervisor owns them all,
// because a worker's death is reported to its parent's event loop, and only this thread has one.

import { Worker } from 'node:worker_threads';
import type { Introduction, ThreadData, ThreadMessage } from '../shared/protocol.js';
import type { Job } from './job.js';

export interface Death {
  readonly error?: unknown;
  readonly exitCode: number;
}

export interface PoolEvents {
  message(message: ThreadMessage): void;
  /** Comes after all of that thread's messages. */
  died(slot: number, death: Death): void;
  /** The host would not start another thread. */
  refused(error: Error): void;
}

const RESOURCE_LIMITS = {
  // Small, because there may be 64 of each.
  maxYoungGenerationSizeMb: 12,
  codeRangeSizeMb: 32,
  // Out of reach: at this limit V8 often aborts the whole program. See heap-watch.ts.
  maxOldGenerationSizeMb: 8192,
};

export class Pool {
  private readonly workers = new Map<number, Worker>();
  private payload: unknown;

  constructor(
    private readonly job: Job,
    private readonly data: Omit<ThreadData, 'slot'>,
    private readonly events: PoolEvents,
  ) {}

  get slots(): number[] {
    return [...this.workers.keys()];
  }

  slotOf(threadId: number): number | undefined {
    return this.slots.find((slot) => this.workers.get(slot)?.threadId === threadId);
  }

  /** Starts the first thread, which can boot while the workload is still being compiled. */
  warmUp(): void {
    this.start(0);
  }

  begin(payload: unknown): void {
    this.payload = payload;
    this.workers.get(0)?.postMessage(payload);
  }

  introduce(introduction: Introduction): void {
    const { slot, port } = introduction;
    if (!this.workers.has(slot)) this.start(slot)?.postMessage(this.payload);
    this.workers.get(slot)?.postMessage(introduction, [port]);
  }

  /** False if the slot has no thread. Otherwise `died` follows. */
  terminate(slot: number): boolean {
    void this.workers.get(slot)?.terminate();
    return this.workers.has(slot);
  }

  /** Stops waiting for a thread that does not end. */
  disown(slot: number): void {
    this.workers.get(slot)?.removeAllListeners('exit').unref();
    this.workers.delete(slot);
  }

  private start(slot: number): Worker | undefined {
    let worker: Worker;
    try {
      worker = new Worker(this.job.threadFile, {
        workerData: { ...this.data, slot } satisfies ThreadData,
        argv: [...this.job.args],
        execArgv: [],
        // Not piped to ours: output has a path of its own, and 64 pipes would only cost listeners.
        stdout: true,
        stderr: true,
        // A descriptor belongs to the workload, not to the thread that opened it.
        trackUnmanagedFds: false,
        resourceLimits: RESOURCE_LIMITS,
      });
    } catch (error) {
      this.events.refused(error as Error);
      return undefined;
    }
    let failure: { error: unknown } | undefined;
    worker.on('message', (message) => this.events.message(message));
    worker.on('error', (error: NodeJS.ErrnoException | undefined) => {
      if (error?.code === 'ERR_WORKER_INIT_FAILED') this.events.refused(error);
      else failure = { error };
    });
    worker.on('exit', (exitCode) => {
      this.workers.delete(slot);
      this.events.died(slot, { ...failure, exitCode });
    });
    this.workers.set(slot, worker);
    return worker;
  }
}
