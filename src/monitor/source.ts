// What the screen holds on to: a live run or a recording, and the commands that go back to it.

import type { Probe, Snapshot } from './snapshot.js';

/** A number is an event's, counted from 1. In a recording, `now` is its last event. */
export type Destination = number | 'start' | 'peak' | 'now';

/** A command that returns text could not be carried out, or not in full, and that is why. */
export interface Controls {
  /** In the past: plays forward at the chosen speed, and carries on live at the end; or stops that. */
  togglePause(): void;
  /** One event forward: in the past the next one kept, and at the present a new one. */
  step(): void;
  /** So many steps forward, as far as the present, or back if negative. It pauses a live run. */
  jump(steps: number): string | undefined;
  goTo(destination: Destination): string | undefined;
  /** One notch up (1) or down (-1). */
  changeSpeed(direction: 1 | -1): void;
  /** False if the process has ended already. */
  kill(pid: number): boolean;
  rerun(): string | undefined;
}

export interface Source extends Controls {
  readonly watching: boolean;
  readonly probe: Probe;
  poll(): Snapshot;
  /** Calls back when there is news that should not wait for the next refresh. Returns how to stop that. */
  subscribe(onNews: () => void): () => void;
}
