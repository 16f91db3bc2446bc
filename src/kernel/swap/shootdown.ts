// TLB shootdown: taking a page away from a process that is running on another thread.
//
// A thread cannot be interrupted, and clearing its TLB line is not enough: it may have translated the
// address already and be about to store. So with swap each process has a gate, one shared word:
//
//   the process   Open -> Inside, translate and load or store, Inside -> Open
//   the evictor   Open -> Closed, waiting while it is Inside; it holds the kernel lock throughout
//   the process   Closed -> Inside, only while it holds the kernel lock itself
//
// Why that is right:
//  - Both sides leave Open by compare-and-swap on the one word, so an access is either wholly before the
//    gate closes, and then the evictor sees its store and its DIRTY bit, or wholly after it reopens.
//  - It reopens only under the lock, so after the evictor is done (or is dead and repaired), and by then
//    the TLB line and the entry are gone. The access faults, and cannot reach the reused frame.
//  - The evictor waits only while a process is Inside, and nothing in there blocks or loops: a process
//    steps out before it faults or pauses. One that is blocked, paused or looping in its own code is
//    outside, and costs no wait at all. One that dies Inside has its gate closed by the supervisor.
//  - A fault steps Inside before it gives up the lock, so the page that it brought in cannot be taken
//    before the access is made: every process makes progress, however hard the others thrash.

import { invalidate } from '../../hardware/tlb.js';
import { spinWhile } from '../../sync/lock.js';
import type { Kernel } from '../kernel.js';
import { Field, Header } from '../layout.js';
import type { Process } from '../process.js';
import { tableHolding } from '../tables.js';

export enum Gate {
  Open,
  Inside,
  Closed,
}

export function tryEnterGate({ words, at }: Process): boolean {
  return Atomics.compareExchange(words, at + Field.Gate, Gate.Open, Gate.Inside) === Gate.Open;
}

/** Steps inside, closed or not. Hold the lock. */
export function enterGateLocked({ words, at }: Process): void {
  Atomics.store(words, at + Field.Gate, Gate.Inside);
}

/** Steps out, if inside. */
export function leaveGate({ words, at }: Process): void {
  Atomics.compareExchange(words, at + Field.Gate, Gate.Inside, Gate.Open);
}

/** On return no process can reach the page until the caller gives up the lock. */
export function shootDown(kernel: Kernel, page: number, entry: number): void {
  for (let slot = 0, end = kernel.header[Header.SlotsUsed]; slot < end; slot++) {
    const process = kernel.processes[slot];
    if (tableHolding(kernel, process, page, entry) === 0) continue;
    const gate = process.at + Field.Gate;
    while (Atomics.compareExchange(process.words, gate, Gate.Open, Gate.Closed) === Gate.Inside) {
      spinWhile(process.words, gate, Gate.Inside);
    }
    invalidate(kernel.tlbs[slot], page);
  }
}
