// How a new process gets to its thread: over a channel straight from its parent's thread, with a word
// in the thread table as the doorbell. The supervisor is involved only the first time that two threads
// meet, to pass on the channel's other end and to start the thread if there is none.
//
// A BroadcastChannel would need no introduction, but every sender would also receive all others'
// launches, and a thread that never returns to its event loop cannot close one.

import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { Parcel } from '../../fork/parcel.js';
import type { Process } from '../../kernel/process.js';
import { type Introduction, identityOf, type Run } from '../shared/protocol.js';
import type { Seat } from './seat.js';

/** The run is sent only the first time that the channel is used in it. */
type Delivery = readonly [job: number, parcel: Parcel, run: Run | undefined];

export class Channels {
  private readonly outgoing: { port: MessagePort; generation: number; run: number }[] = [];
  private readonly incoming: MessagePort[] = [];

  constructor(private readonly seat: Seat) {}

  send(run: Run, child: Process, parcel: Parcel): void {
    const { seat } = this;
    const { slot } = child;
    const sender = seat.data.slot;
    const thread = seat.shared.threads.slots[slot];
    const { generation } = thread;
    if (this.outgoing[slot]?.generation !== generation) {
      const { port1, port2 } = new MessageChannel();
      seat.send({ type: 'introduce', slot, generation, sender, port: port2 }, [port2]);
      this.outgoing[slot] = { port: port1, generation, run: 0 };
    }
    const channel = this.outgoing[slot];
    const job = identityOf(run, child.pid);
    channel.port.postMessage([job, parcel, channel.run === run.number ? undefined : run] satisfies Delivery);
    channel.run = run.number;
    thread.assign(job, sender);
  }

  /** Blocks until this thread has a process to run. */
  receive(): Parcel {
    const { seat } = this;
    const job = seat.record.awaitJob(seat.hasCoreToSpare());
    for (;;) {
      const { mail, sender } = seat.record;
      const delivery = this.incoming[sender] && receiveMessageOnPort(this.incoming[sender]);
      if (delivery) {
        const [sentJob, parcel, run] = delivery.message as Delivery;
        if (run && run.number > (seat.joined?.run.number ?? 0)) seat.join(run);
        // Any other was posted by a parent that died before it could ring.
        if (sentJob === job) return parcel;
        continue;
      }
      const introduction = receiveMessageOnPort(seat.port)?.message as Introduction | undefined;
      if (introduction) this.incoming[introduction.sender] = introduction.port;
      else seat.record.awaitMail(mail);
    }
  }
}
