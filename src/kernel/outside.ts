// Entering the kernel from outside any process, as the supervisor does. The supervisor is the thread
// that learns of other threads' deaths, so it must never wait for one of them without a time limit.

import { Acquired } from '../sync/lock.js';
import { copySource } from './copies.js';
import type { Kernel } from './kernel.js';
import { Field } from './layout.js';
import type { Process } from './process.js';
import { repair } from './repair.js';
import { Gate } from './swap/shootdown.js';

const PATIENCE_MS = 5;

/** Lets go of all that a dead thread may have held. Needs no lock. */
export function releaseDeadThread(kernel: Kernel, process: Process, holder: number): void {
  Atomics.store(process.words, process.at + Field.Copying, 0);
  Atomics.store(process.words, process.at + Field.Gate, Gate.Closed);
  kernel.lock.abandon(holder);
}

/** Runs `work` under the lock and returns true; or returns false if that would mean waiting. */
export function tryInKernel(kernel: Kernel, work: () => void): boolean {
  const { lock } = kernel;
  const acquired = lock.acquire(PATIENCE_MS);
  if (acquired === Acquired.No) return false;

  // No copy starts while the lock is held, so once these are done `work` waits for none.
  const deadline = performance.now() + PATIENCE_MS;
  while (kernel.processes.some((process) => copySource(process) !== 0)) {
    if (performance.now() < deadline) continue;
    if (acquired === Acquired.FromTheDead) lock.abandon(lock.holder);
    else lock.release();
    return false;
  }
  try {
    if (acquired === Acquired.FromTheDead) repair(kernel);
    work();
  } finally {
    lock.release();
  }
  return true;
}
