// Entering the kernel from outside any process, as the supervisor does. The supervisor is the thread
// that learns of other threads' deaths, so it must never wait for one of them without a time limit.

import { Acquired } from '../sync/lock.js';
import { Gate, tryCloseGate } from './gate.js';
import type { Kernel } from './kernel.js';
import { Field, Header } from './layout.js';
import type { Process } from './process.js';

const PATIENCE_MS = 5;

/** Lets go of all that a dead thread may have held. Needs no lock. */
export function releaseDeadThread(kernel: Kernel, process: Process, holder: number): void {
  Atomics.store(process.words, process.at + Field.Gate, Gate.Closed);
  kernel.lock.abandon(holder);
}

/** Runs `work` under the lock and returns true; or returns false if that would mean waiting. */
export function tryInKernel(kernel: Kernel, work: () => void): boolean {
  const { lock } = kernel;
  const acquired = lock.acquire(PATIENCE_MS);
  if (acquired === Acquired.No) return false;

  // No gate opens while the lock is held, so once all are closed, putting things in order waits for none.
  const needsGates = acquired === Acquired.FromTheDead || kernel.header[Header.Lent] !== 0;
  const deadline = performance.now() + PATIENCE_MS;
  while (needsGates && !kernel.processes.every(tryCloseGate)) {
    if (performance.now() < deadline) continue;
    if (acquired === Acquired.FromTheDead) lock.abandon(lock.holder);
    else lock.release();
    return false;
  }
  try {
    kernel.putInOrder(acquired);
    work();
  } finally {
    lock.release();
  }
  return true;
}
