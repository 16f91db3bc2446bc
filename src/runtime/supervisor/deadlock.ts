// Deadlock detection with no false alarm.
//
// That every thread says "blocked" proves nothing: one may have been woken and not have run yet. But a
// blocked thread looks at its object again several times a second, and counts the looks that fail. If
// each thread has failed twice since all were seen blocked, and none has left its wait, then each made
// a whole look while nobody was running to change anything. Nobody ever will be.

import { Activity, type ThreadTable } from '../shared/thread-table.js';

interface Sighting {
  /** Which threads were in which of their waits. */
  readonly key: string;
  readonly looks: readonly number[];
  reported: boolean;
}

export class DeadlockDetector {
  private sighting: Sighting | undefined;

  constructor(private readonly threads: ThreadTable) {}

  /** True from when a deadlock is found until something changes, such as a kill. */
  get deadlocked(): boolean {
    return this.sighting?.reported ?? false;
  }

  /** Call it often. Returns true once for each deadlock. */
  check(): boolean {
    const { sighting } = this;
    const inPlay = this.threads.slots.filter((thread) => thread.activity !== Activity.Idle);
    // The looks are read first, so that the key, read after, vouches for them.
    const looks = inPlay.map((thread) => thread.looks);
    const key = this.key();
    if (key === undefined || key !== sighting?.key) {
      // And here last, so that they count from a time when all were blocked.
      this.sighting =
        key === undefined ? undefined : { key, looks: inPlay.map((thread) => thread.looks), reported: false };
      return false;
    }
    if (sighting.reported || looks.length !== sighting.looks.length) return false;
    sighting.reported = looks.every((count, index) => ((count - sighting.looks[index]) | 0) >= 2);
    return sighting.reported;
  }

  /** Undefined unless some thread is blocked and every other is blocked or idle. */
  private key(): string | undefined {
    let key = '';
    for (const [slot, thread] of this.threads.slots.entries()) {
      const { activity, job, waits } = thread;
      if (activity === Activity.Idle) continue;
      if (activity !== Activity.Blocked || job < 0) return undefined;
      key += `${slot}:${job}:${waits} `;
    }
    return key || undefined;
  }
}
