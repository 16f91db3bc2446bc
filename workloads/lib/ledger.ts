import type { CCPU } from 'memtop';
import { check, PAGE } from './checks.ts';

/**
 * What the first word of each page should hold. Pass it to a forked child, and the child has its own
 * copy, just as it has of the heap.
 */
export class Ledger {
  private readonly words: number[] = [];

  resize(cpu: CCPU, pages: number): boolean {
    const granted = cpu.SetMemLimit(pages); // no hint
    const old = this.words.length;
    if (granted) this.words.length = pages;
    this.words.fill(0, old);
    check(cpu.GetMemLimit() === this.words.length, 'a resize is all or nothing');
    return granted;
  }

  write(cpu: CCPU, page: number, value: number): boolean {
    const written = cpu.WriteInt(page * PAGE, value); // no hint
    if (written) this.words[page] = value;
    return written;
  }

  verify(cpu: CCPU): void {
    const wrong = this.words.findIndex((word, page) => cpu.ReadInt(page * PAGE) !== word);
    check(wrong < 0, `page ${wrong} of process ${cpu.pid} holds what it last wrote`);
  }
}
