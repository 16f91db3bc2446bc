// Copying a shared page, without the lock. Passing the lock and the books between two cores costs more
// than the copy itself, so a process borrows a few free frames at a time, copies into them inside its
// gate (gate.ts), and notes what it did. The books are brought up to date when the loan is settled.
//
// Whoever enters the kernel for anything else first recalls every loan. So the rest of the kernel never
// sees one, a frame on loan is never the reason for a refusal, and no frame is written in place or freed
// while it is being copied.

import { BIT_DIRTY, BIT_PRESENT, BIT_REFERENCED, frameOf, makeEntry } from '../hardware/paging.js';
import { closeGate, enterGateLocked, leaveGate, tryEnterGate } from './gate.js';
import { PRIVATE } from './heap.js';
import { EventKind } from './journal.js';
import type { Kernel } from './kernel.js';
import { Counter, FrameKind, Header, REFERENCES_MASK } from './layout.js';
import type { Process } from './process.js';
import { anyTableHolding, tableOf } from './tables.js';

export const LOAN_BYTES = 512;

/** The words of a process's loan. */
enum Loan {
  Size,
  Used,
  /** 1 while the books are changed and the note of it is not. */
  Midway,
  /** How many frames the last loan used. The next has twice as many. */
  LastUsed,
  /** The frames, and for each the frame that it is a copy of, negated if one sharer was left. */
  Frames,
  Sources = 66,
}
const MOST_FRAMES = Loan.Sources - Loan.Frames;

/**
 * Copies the page of the entry at word `at`, in a table that is the process's own. Returns false if that
 * is for the lock's holder to look into: the page seems not to be shared, or no frame seems to be free.
 */
export function tryCopy(kernel: Kernel, process: Process, at: number): boolean {
  const { words, memory } = kernel;
  const { records } = kernel.layout;
  const loan = kernel.loans[process.slot];
  const source = frameOf(words[at]);
  if ((records[source] & REFERENCES_MASK) < 2) return false;
  if (!(loan[Loan.Used] < loan[Loan.Size] && tryEnterGate(process)) && !renew(kernel, process)) return false;

  // Until the entry is changed the count reads 1, which keeps other sharers from doing the same at once.
  const record = records[source];
  const others = (record & REFERENCES_MASK) - 1;
  const index = loan[Loan.Used];
  const copy = loan[Loan.Frames + index];
  loan[Loan.Midway] = 1;
  const won = others > 0 && Atomics.compareExchange(records, source, record, record - others) === record;
  if (won) {
    // Marked now, or the write that follows would have to do it atomically.
    words[at] = makeEntry(copy, PRIVATE | BIT_REFERENCED | BIT_DIRTY);
    if (others > 1) Atomics.store(records, source, record - 1);
    loan[Loan.Sources + index] = others > 1 ? source : -source;
    loan[Loan.Used]++;
    memory.copy(source, copy);
  }
  loan[Loan.Midway] = 0;
  leaveGate(process);
  return won;
}

/** Takes the lock. Settles the process's loan, and unless no frame is free, steps inside with a new one. */
function renew(kernel: Kernel, process: Process): boolean {
  const { frames, header } = kernel;
  const loan = kernel.loans[process.slot];
  kernel.enterLeavingLoans();
  settle(kernel, process);
  const wanted = Math.max(1, Math.min(2 * loan[Loan.LastUsed], MOST_FRAMES));
  const size = Math.min(wanted, frames.available - header[Header.Lent]);
  frames.setAside(loan, Loan.Frames, Loan.Frames + size);
  loan[Loan.Size] = size;
  header[Header.Lent] += size;
  if (size > 0) enterGateLocked(process);
  kernel.leave();
  return size > 0;
}

/** Enters the copies in the books, and takes back the other frames. Hold the lock. */
function settle(kernel: Kernel, process: Process): void {
  const { frames, journal } = kernel;
  const loan = kernel.loans[process.slot];
  const [size, used] = [loan[Loan.Size], loan[Loan.Used]];
  if (size === 0) return;
  close(kernel, process);
  for (let index = 0; index < used; index++) {
    const copy = loan[Loan.Frames + index];
    const source = Math.abs(loan[Loan.Sources + index]);
    const page = frames.page(source);
    frames.use(copy, FrameKind.Data, page);
    frames.addSoleFrames(tableOf(kernel, process, page), 1);
    if (loan[Loan.Sources + index] < 0)
      frames.addSoleFrames(anyTableHolding(kernel, page, makeEntry(source, BIT_PRESENT)), 1);
    journal.log(EventKind.Copy, process.pid, page, source, copy);
  }
  for (let index = used; index < size; index++) frames.putBack(loan[Loan.Frames + index]);
}

/** Counts a loan's copies, and forgets it. */
function close(kernel: Kernel, process: Process): void {
  const loan = kernel.loans[process.slot];
  kernel.count(process, Counter.CowCopies, loan[Loan.Used]);
  kernel.header[Header.Lent] -= loan[Loan.Size];
  loan[Loan.LastUsed] = loan[Loan.Used];
  loan[Loan.Size] = 0;
  loan[Loan.Used] = 0;
  loan[Loan.Midway] = 0;
}

/** Settles every loan. Returns false, for `repair`, if a process died midway. Hold the lock. */
export function recallLoans(kernel: Kernel): boolean {
  const { loans, processes, header } = kernel;
  for (let slot = 0; slot < header[Header.SlotsUsed]; slot++) {
    if (loans[slot][Loan.Size] === 0) continue;
    closeGate(processes[slot]);
    if (loans[slot][Loan.Midway] === 1) return false;
  }
  for (let slot = 0; slot < header[Header.SlotsUsed]; slot++) settle(kernel, processes[slot]);
  return true;
}

/** For `repair`, which finds the copies in the page tables. */
export function cancelLoans(kernel: Kernel): void {
  for (const process of kernel.processes) {
    closeGate(process);
    close(kernel, process);
  }
  kernel.header[Header.Lent] = 0;
}
