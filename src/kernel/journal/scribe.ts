import { type Ending, EventKind } from '../../history/events.js';
import type { Kernel, Witness } from '../kernel.js';
import type { Process } from '../process.js';
import { usageOf } from '../usage.js';
import type { Journal } from './journal.js';

export class Scribe implements Witness {
  constructor(
    private readonly kernel: Kernel,
    private readonly journal: Journal,
  ) {}

  log(kind: EventKind, pid: number, a: number, b: number, c: number): void {
    if (kind === EventKind.Spawn && pid === 0) this.journal.forgetEndings();
    this.journal.log(kind, pid, a, b, c);
  }

  farewell(process: Process, ending: Ending): void {
    this.journal.recordEnding(process, ending, usageOf(this.kernel, process));
  }
}
