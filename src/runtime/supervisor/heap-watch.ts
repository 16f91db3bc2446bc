// Finds a thread whose JavaScript heap has outgrown its share, so that it alone can be ended.
//
// A worker's own `resourceLimits` cannot do this: when the allocation that crosses the limit is a large
// one, as a growing array's or Map's is, V8 aborts the whole program. The inspector can ask a thread
// for its heap size even in an endless loop. It is started only once the program's memory has grown.

import type { Session } from 'node:inspector';
import { createRequire } from 'node:module';

export const HEAP_LIMIT_MIB = 512;
const MIB = 2 ** 20;
/** The threads are asked again each time the program has grown by this much. */
const STEP = 128 * MIB;

export class HeapWatch {
  private lowWater = Number.POSITIVE_INFINITY;
  private inspector: Session | undefined;
  /** Thread ids by the inspector's name for its link to them. */
  private readonly threads = new Map<string, number>();

  constructor(private readonly onExcess: (threadId: number) => void) {}

  check(): void {
    const resident = process.memoryUsage.rss();
    this.lowWater = Math.min(this.lowWater, resident);
    if (resident < HEAP_LIMIT_MIB * MIB || resident < this.lowWater + STEP || !process.features.inspector)
      return;
    this.lowWater = resident;
    if (!this.inspector) this.connect();
    const message = JSON.stringify({ id: 1, method: 'Runtime.getHeapUsage' });
    for (const sessionId of this.threads.keys())
      this.inspector?.post('NodeWorker.sendMessageToWorker', { sessionId, message });
  }

  close(): void {
    this.inspector?.disconnect();
    this.inspector = undefined;
  }

  private connect(): void {
    const inspector: Session = new (createRequire(import.meta.url)('node:inspector').Session)();
    inspector.connect();
    inspector.on('NodeWorker.attachedToWorker', ({ params }) => {
      this.threads.set(params.sessionId, Number(/\d+/.exec(params.workerInfo.title)?.[0]));
    });
    inspector.on('NodeWorker.detachedFromWorker', ({ params }) => this.threads.delete(params.sessionId));
    inspector.on('NodeWorker.receivedMessageFromWorker', ({ params }) => {
      const threadId = this.threads.get(params.sessionId);
      const used = JSON.parse(params.message).result?.usedSize;
      // The inspector may call this in the middle of any other code.
      if (threadId && used > HEAP_LIMIT_MIB * MIB) setImmediate(this.onExcess, threadId);
    });
    inspector.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
    this.inspector = inspector;
  }
}
