// TLB shootdown: taking a page away from a process that is running on another thread.
//
// Emptying its TLB line is not enough: it may have translated the address already and be about to store.
// So with swap every access, from translation to load or store, is made inside the process's gate
// (gate.ts), and the evictor closes the gates of all who share the page.
//
// Why that is right:
//  - An access that came before the gate closed is complete, so the evictor sees its store and its
//    DIRTY bit. No write is lost.
//  - The gate reopens only under the lock, so after the evictor is done (or is dead and repaired). By
//    then the TLB line and the entry are gone. The access faults, and cannot reach the reused frame.
//  - A process steps out before it faults or pauses. One that is blocked, paused or looping in its own
//    code is outside, and costs no wait at all.
//  - A fault steps inside before it gives up the lock, so the page that it brought in cannot be taken
//    before the access is made: every process makes progress, however hard the others thrash.
//  - A page that comes in is shot down too. Otherwise a sharer's plain loads could find the new entry, and
//    yet not what was read into the frame.

import { invalidate } from '../../hardware/tlb.js';
import type { Kernel } from '../kernel.js';
import { Header } from '../layout.js';
import { tableHolding } from '../tables.js';
import { closeGate } from './gate.js';

/** On return no process can reach the page until the caller gives up the lock. */
export function shootDown(kernel: Kernel, page: number, entry: number): void {
  for (let slot = 0, end = kernel.header[Header.SlotsUsed]; slot < end; slot++) {
    const process = kernel.processes[slot];
    if (tableHolding(kernel, process, page, entry) === 0) continue;
    closeGate(process);
    invalidate(kernel.tlbs[slot], page);
  }
}
