// Entering the kernel from outside any process, as the supervisor does. The supervisor is the thread
// that learns of other threads' deaths, so it must never wait for one of them without a time limit.

import type { Kernel } from '../kernel.js';
import { Field } from '../layout.js';
import type { Process } from '../process.js';
import { Gate } from '../swap/gate.js';

const PATIENCE_MS = 5;

/** Lets go of all that a dead thread may have held. Needs no lock. */
export function releaseDeadThread(kernel: Kernel, process: Process, holder: number): void {
  Atomics.store(process.words, process.at + Field.Gate, Gate.Closed);
  kernel.lock.abandon(holder);
}

/** Runs `work` under the lock and returns true; or returns false if that would mean waiting. */
export function tryInKernel(kernel: Kernel, work: () => void): boolean {
  let entered = true; // A repair that throws has the lock too.
  try {
    entered = kernel.enter(PATIENCE_MS);
    if (entered) work();
  } finally {
    if (entered) kernel.leave();
  }
  return entered;
}
