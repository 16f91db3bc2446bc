import { Ending } from '../history/events.js';
import type { ProcessState } from './snapshot.js';

/** While others still run, only this many of the ended stay listed. */
export const ENDED_WHILE_RUNNING = 12;

export const ENDED_STATES: Record<Ending, ProcessState> = {
  [Ending.Exited]: 'exited',
  [Ending.Crashed]: 'crashed',
  [Ending.Killed]: 'killed',
  [Ending.Stopped]: 'stopped',
};
