// One thread's view of the kernel. All state is in shared memory; each thread has a Kernel of its own
// over it.
//
// Locking. One lock guards the allocator, the process table and every change to a directory or table,
// except the REFERENCED and DIRTY bits that the walk sets, and page copies (loans.ts). No other lock is
// taken while it is held. Its holder may wait at a process's gate (gate.ts), inside which nothing waits.

import { PhysicalMemory } from '../hardware/physical-memory.js';
import { TLB_BYTES, type Tlb, tlbAt } from '../hardware/tlb.js';
import { Acquired, Lock } from '../sync/lock.js';
import { treeWords } from './bit-tree.js';
import { Frames } from './frames.js';
import type { Journal } from './journal.js';
import {
  type Counter,
  Header,
  type Layout,
  layOut,
  type Machine,
  PROCESS_MAX,
  type SwapSpace,
} from './layout.js';
import { LOAN_BYTES, recallLoans } from './loans.js';
import { Process } from './process.js';
import { repair } from './repair.js';
import { Pager, type PagerOptions } from './swap/pager.js';

export function createMachine(
  block: SharedArrayBuffer,
  frames: number,
  swap?: Omit<SwapSpace, 'freeSlots'>,
): Machine {
  return {
    block,
    frames,
    tlbs: new SharedArrayBuffer(PROCESS_MAX * TLB_BYTES),
    loans: new SharedArrayBuffer(PROCESS_MAX * LOAN_BYTES),
    swap: swap && { ...swap, freeSlots: new SharedArrayBuffer(4 * treeWords(swap.pages)) },
  };
}

export class Kernel {
  readonly machine: Machine;
  readonly journal: Journal;
  readonly layout: Layout;
  readonly header: Int32Array;
  readonly memory: PhysicalMemory;
  readonly words: Int32Array;
  readonly frames: Frames;
  readonly processes: readonly Process[];
  readonly tlbs: readonly Tlb[];
  readonly loans: readonly Int32Array[];
  readonly lock: Lock;
  readonly pager: Pager | undefined;
  private readonly tlbMemory: PhysicalMemory;

  /** `holder` names this thread in the lock. A view that never pages in or out needs no `paging`. */
  constructor(machine: Machine, journal: Journal, holder: number, paging: PagerOptions = {}) {
    this.machine = machine;
    this.journal = journal;
    this.layout = layOut(machine);
    this.header = this.layout.header;
    this.memory = new PhysicalMemory(machine.block, machine.frames);
    this.words = this.memory.words;
    this.frames = new Frames(this.layout);
    this.processes = Array.from({ length: PROCESS_MAX }, (_, slot) => new Process(this.layout, slot));
    this.tlbs = this.processes.map(({ slot }) => tlbAt(machine.tlbs, slot));
    this.loans = this.processes.map(
      ({ slot }) => new Int32Array(machine.loans, slot * LOAN_BYTES, LOAN_BYTES / 4),
    );
    this.tlbMemory = new PhysicalMemory(machine.tlbs, PROCESS_MAX);
    this.lock = new Lock(this.header, Header.Lock, holder);
    this.pager = machine.swap && new Pager(this, machine.swap, paging);
  }

  /** Sets up an empty system. Unless it is `pristine`, the block may hold garbage. */
  boot(pristine: boolean): void {
    const { frames, header } = this;
    this.memory.zero(0, frames.kernel);
    frames.reset();
    header[Header.PeakUsed] = frames.kernel;
    header[Header.Pristine] = pristine ? frames.kernel : frames.total;
    this.pager?.reset();
    this.journal.forgetEndings();
  }

  /** Takes the lock, and brings the books up to date. */
  enter(): void {
    this.putInOrder(this.lock.acquire());
  }

  putInOrder(acquired: Acquired): void {
    if (acquired === Acquired.FromTheDead) repair(this);
    else if (this.header[Header.Lent] !== 0 && !recallLoans(this)) repair(this);
  }

  /** Takes the lock, but lets other processes go on copying pages. */
  enterLeavingLoans(): void {
    if (this.lock.acquire() === Acquired.FromTheDead) repair(this);
  }

  leave(): void {
    this.lock.release();
  }

  liveProcesses(): Process[] {
    return this.processes.filter((process) => process.pid !== 0);
  }

  flushTlb(process: Process): void {
    this.tlbMemory.zero(process.slot, 1);
  }

  count(process: Process, counter: Counter, times = 1): void {
    this.layout.counters[counter] += times;
    process.counters[counter] += times;
  }
}
