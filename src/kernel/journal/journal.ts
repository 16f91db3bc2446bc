// What the kernel tells those who watch it, in memory that lasts for a whole workload. Nothing in the
// kernel depends on it.

import { ENDINGS_BYTES, Endings } from './endings.js';
import { RING_BYTES, Ring } from './ring.js';

export class Journal {
  readonly endings: Endings;
  /** Only where somebody keeps a history. Without it, events are not logged at all. */
  readonly ring: Ring | undefined;

  constructor(readonly buffer = new SharedArrayBuffer(ENDINGS_BYTES)) {
    this.endings = new Endings(buffer);
    this.ring = buffer.byteLength > ENDINGS_BYTES ? new Ring(buffer, ENDINGS_BYTES) : undefined;
  }

  static withRing(): Journal {
    return new Journal(new SharedArrayBuffer(ENDINGS_BYTES + RING_BYTES));
  }
}
