// A kernel under check, whatever its language.

import type { Finding, Place } from './faults.js';
import type { Link } from './link.js';
import type { Program } from './program.js';

/** The kernel does not compile. The message is the compiler's own. */
export class CompileError extends Error {}

/** The host is at fault, and not the kernel: it has no compiler, say, or refuses threads. */
export class CannotCheck extends Error {}

export interface CheckedKernel {
  /** What its static variables take, where the driver cannot tell. */
  readonly staticKib: number;
  /** What a reader should know of how it was checked. Complete only after the last check. */
  readonly notes: readonly string[];
  /** Whether it can run under the thread sanitizer. The first call builds it so. */
  canSanitize(): Promise<boolean>;
  /** A driver that has not called `MemMgr` on this copy of the kernel. It may not be ready yet. */
  open(program: Program): Promise<Link>;
  /** `clean`: `MemMgr` has returned, and nothing was wrong. */
  release(link: Link, clean: boolean): Promise<void>;
  /** The student's lines in a driver's stack, innermost first. */
  locate(stack: string, link: Link): Promise<Place[]>;
  /** What a sanitizer had to say of a driver that has ended, if anything. */
  sanitizerFinding(link: Link): Promise<Finding | undefined>;
  close(): Promise<void>;
}
