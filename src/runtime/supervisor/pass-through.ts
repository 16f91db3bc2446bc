import type { Writable } from 'node:stream';
import type { OutputChunk, Stream } from '../shared/output-ring.js';

/** Writes to two streams strictly in turn, so that lines stay whole even if both are one pipe. */
export class PassThrough {
  private readonly queue: { target: Writable; parts: Uint8Array[] }[] = [];
  private writing: Promise<void> | undefined;

  constructor(private readonly targets: Record<Stream, Writable>) {}

  get busy(): boolean {
    return this.writing !== undefined;
  }

  pass(chunks: readonly OutputChunk[]): void {
    for (const { stream, data } of chunks) this.write(this.targets[stream], data);
  }

  write(target: Writable, data: Uint8Array | string): void {
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    const last = this.queue.at(-1);
    if (last?.target === target) last.parts.push(bytes);
    else this.queue.push({ target, parts: [bytes] });
    this.writing ??= Promise.resolve().then(() => this.drain());
  }

  async flushed(): Promise<void> {
    await this.writing;
  }

  private async drain(): Promise<void> {
    for (let next = this.queue.shift(); next; next = this.queue.shift()) {
      const { target, parts } = next;
      await new Promise((written) => target.write(Buffer.concat(parts), written));
    }
    this.writing = undefined;
  }
}
