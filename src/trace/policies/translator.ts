// Stands between the kernel and a trace's policy. The kernel's frames for pages have tables among them, wherever
// the heap happened to grow, and a policy's choices must not depend on that.

import type { Policy, PolicyContext } from '../../kernel/swap/policy.js';
import { Context, FIRST_FRAME, type TracePolicyFactory } from './context.js';

export class Translator {
  readonly context: Context;
  /** What the policy threw. The kernel never sees that: it finishes the access, and then the replay ends. */
  failure: unknown;
  private readonly policy: Policy;
  /** The kernel's frame for each of the policy's, and the other way round. */
  private readonly real: number[] = [];
  private readonly seen: number[] = [];
  private kernel: PolicyContext | undefined;
  /** The frame of the last victim, until its successor is in. */
  private vacant = 0;

  constructor(factory: TracePolicyFactory, frames: number, seed: number) {
    this.context = new Context(frames, (frame) => this.kernel?.clearReferenced(this.real[frame]) === true);
    this.policy = factory(this.context);
    this.policy.reset(seed);
  }

  forKernel(kernel: PolicyContext): Policy {
    const { policy, real, seen } = this;
    const { used } = policy;
    this.kernel = kernel;
    const evict = (): void => {
      this.vacant = policy.victim();
      policy.removed(this.vacant);
    };
    return {
      reset(): void {},
      removed(): void {},
      victim: () => {
        this.vacant = FIRST_FRAME;
        this.guard(evict, 0);
        return real[this.vacant];
      },
      added: (frame) => {
        const own = this.vacant || this.context.takeFrame();
        this.vacant = 0;
        real[own] = frame;
        seen[frame] = own;
        this.guard(policy.added, own);
      },
      used: used && ((frame) => this.guard(used, seen[frame])),
    };
  }

  private guard(call: (frame: number) => void, frame: number): void {
    try {
      if (!this.failure) call(frame);
    } catch (error) {
      this.failure = error;
    }
  }
}
