// Carries records from the kernel to whoever keeps its history. The lock's holder writes, one thread reads,
// and a full ring makes the writer wait, so nothing is lost.
//
// A record counts only once the head has moved past it, with an atomic store, so a writer may die at any
// point. The head moves at the end of an event, and in the middle only of one that fills the ring.

import { RECORD, type RecordSink } from '../../history/records.js';

const CAPACITY = 1 << 16;
/** The reader is woken each time that so many have been written. */
const BATCH = CAPACITY / 4;
/** A full ring calls again this often, in case the reader was not listening. */
const RECALL_MS = 5;

/** The writer's words and the reader's are a cache line apart. */
enum Word {
  Head,
  Events,
  Tail = 16,
  Bell,
}
const HOST_PAGE = 4096;
const CONTROL_BYTES = 128;
export const RING_BYTES = CONTROL_BYTES + 8 * RECORD * CAPACITY;

export class Ring implements RecordSink {
  /** For the reader's thread, which cannot wait for itself: what it does when it writes to a full ring. */
  makeRoom: (() => void) | undefined;
  private readonly words: Int32Array;
  private readonly records: Float64Array;
  private head = 0;
  private tail = 0;

  constructor(buffer: SharedArrayBuffer, offset: number) {
    this.words = new Int32Array(buffer, offset, CONTROL_BYTES / 4);
    this.records = new Float64Array(buffer, offset + CONTROL_BYTES, RECORD * CAPACITY);
  }

  /** How many events there have been, modulo 2^32. */
  get events(): number {
    return Atomics.load(this.words, Word.Events);
  }

  /** Before any writer starts: has the host map the ring's memory, which would double a fault's time later. */
  warmUp(): void {
    for (let at = 0; at < this.records.length; at += HOST_PAGE / 8) this.records[at] = 0;
  }

  begin(): void {
    this.head = this.words[Word.Head];
  }

  put(op: number, a: number, b: number, c: number, d: number, e: number): void {
    const { records, head } = this;
    if (((head - this.tail) | 0) >>> 0 >= CAPACITY) this.awaitRoom();
    const at = (head & (CAPACITY - 1)) * RECORD;
    records[at] = op;
    records[at + 1] = a;
    records[at + 2] = b;
    records[at + 3] = c;
    records[at + 4] = d;
    records[at + 5] = e;
    this.head = (head + 1) | 0;
  }

  commit(): void {
    const { words, head } = this;
    const completesBatch = (words[Word.Head] ^ head) & -BATCH;
    words[Word.Events]++;
    Atomics.store(words, Word.Head, head);
    if (completesBatch) this.ringBell();
  }

  get isEmpty(): boolean {
    return Atomics.load(this.words, Word.Head) === this.words[Word.Tail];
  }

  /** Takes all that has been written. */
  read(sink: RecordSink): void {
    const { words, records } = this;
    const head = Atomics.load(words, Word.Head);
    for (let tail = words[Word.Tail]; tail !== head; tail = (tail + 1) | 0) {
      const at = (tail & (CAPACITY - 1)) * RECORD;
      sink.put(
        records[at],
        records[at + 1],
        records[at + 2],
        records[at + 3],
        records[at + 4],
        records[at + 5],
      );
    }
    Atomics.store(words, Word.Tail, head);
    Atomics.notify(words, Word.Tail);
  }

  /** For the reader: resolves when there is much to read, or at `ringBell`. */
  async bell(): Promise<void> {
    await Atomics.waitAsync(this.words, Word.Bell, 0).value;
  }

  ringBell(): void {
    Atomics.notify(this.words, Word.Bell);
  }

  private awaitRoom(): void {
    const { words } = this;
    for (;;) {
      this.tail = Atomics.load(words, Word.Tail);
      if (((this.head - this.tail) | 0) < CAPACITY) return;
      Atomics.store(words, Word.Head, this.head);
      if (this.makeRoom) {
        this.makeRoom();
      } else {
        this.ringBell();
        Atomics.wait(words, Word.Tail, this.tail, RECALL_MS);
      }
    }
  }
}
