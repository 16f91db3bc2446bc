// A trace replayed as one process on the real kernel, with a cap on the frames that may hold pages.

import { MAX_PAGES, PAGE_SIZE } from '../hardware/paging.js';
import type { Host, KernelCPU } from '../kernel/cpu.js';
import type { Journal } from '../kernel/journal/journal.js';
import type { Kernel } from '../kernel/kernel.js';
import { Counter, type Machine, type PolicyName } from '../kernel/layout.js';
import { createInit } from '../kernel/lifecycle.js';
import { createCPU, createMachine, openKernel } from '../kernel/open.js';
import type { Disk } from '../kernel/swap/disk.js';
import type { PolicyFactory } from '../kernel/swap/policy.js';
import { auditRun } from '../runtime/summary.js';
import type { References } from './parser.js';

export type TracePolicy = PolicyName | 'opt';

export interface TraceResult {
  readonly policy: TracePolicy;
  readonly frames: number;
  readonly references: number;
  /** A first touch counts as one. */
  readonly faults: number;
  /** Evictions of dirty pages. */
  readonly writeBacks: number;
}

/** A trace has addresses and no data, so its pages need not be kept anywhere. */
export const BLANK_DISK: Disk = { read: () => true, write: () => true };

const NOBODY_WATCHING: Host = {
  doom: undefined,
  checkpoint(): void {},
  beforeEvent(): void {},
  prepare(): never {
    throw new Error('a trace starts no processes');
  },
};

/** The block has room for the kernel and for every table that a heap can have. What is not used costs nothing. */
export function traceMachine(policy: TracePolicy, dataFrames: number, seed: number): Machine {
  const frames = Math.ceil((dataFrames + 1040) * 1.005);
  const swap = { pages: MAX_PAGES, policy, seed, dataFrames, fileBacked: true };
  return createMachine(new SharedArrayBuffer(frames * PAGE_SIZE), frames, swap);
}

export class Replay {
  private references = 0;

  constructor(
    private readonly policy: TracePolicy,
    private readonly kernel: Kernel,
    private readonly cpu: KernelCPU,
  ) {}

  /** A replay that nobody watches. `opt` needs its factory. */
  static headless(
    policy: TracePolicy,
    frames: number,
    seed: number,
    journal: Journal,
    factory?: PolicyFactory,
  ): Replay {
    const kernel = openKernel(traceMachine(policy, frames, seed), journal, 1, {
      disk: BLANK_DISK,
      policy: factory,
    });
    kernel.boot(true);
    return new Replay(policy, kernel, createCPU(kernel, createInit(kernel, 0), NOBODY_WATCHING));
  }

  play(references: References): void {
    const { cpu } = this;
    let pages = 0;
    for (let at = 0; at < references.length; at++) pages = Math.max(pages, (references[at] >>> 1) + 1);
    let fine = pages <= cpu.GetMemLimit() || cpu.SetMemLimit(pages);
    for (let at = 0; fine && at < references.length; at++) {
      const address = (references[at] >>> 1) * PAGE_SIZE;
      fine = references[at] & 1 ? cpu.WriteInt(address, 1) : cpu.ReadInt(address) !== undefined;
    }
    if (!fine) throw new Error('the kernel refused an access of the trace');
    this.references += references.length;
  }

  /** Throws if the kernel's books do not add up. */
  audit(): void {
    const { problem } = auditRun(this.kernel);
    if (problem) throw new Error(problem.message);
  }

  get result(): TraceResult {
    const { counters } = this.kernel.layout;
    return {
      policy: this.policy,
      frames: this.kernel.machine.swap?.dataFrames ?? 0,
      references: this.references,
      faults: counters[Counter.FirstTouches] + counters[Counter.SwapIns],
      writeBacks: counters[Counter.SwapOuts],
    };
  }
}
