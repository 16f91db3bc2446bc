import type { Story } from '../../monitor/snapshot.js';

export type View = 'overview' | 'memory' | 'logs' | 'inspector' | 'story' | 'help';
export type Focus =
  | 'processes'
  | 'tree'
  | 'output'
  | 'events'
  | 'problems'
  | 'hints'
  | 'directory'
  | 'table'
  | 'story'
  | 'help';
export type SortKey = 'pid' | 'name' | 'state' | 'limit' | 'private' | 'shared' | 'faults';

export type Prompt =
  | { readonly kind: 'filter' }
  | { readonly kind: 'address' | 'search' | 'event'; readonly text: string }
  | { readonly kind: 'kill'; readonly pid: number; readonly name: string };

/** All that the user has chosen. What the kernel is doing is in the Snapshot. */
export interface ViewState {
  readonly view: View;
  /** The views to go back to from the inspector, a story and the help. */
  readonly trail: readonly View[];
  /** Where the view lacks that pane, its first pane has the focus. */
  readonly focus: Focus;
  readonly selectedPid?: number;
  readonly asTree: boolean;
  readonly sort: SortKey;
  readonly reversed: boolean;
  readonly filter: string;
  readonly prompt?: Prompt;
  /** The top line of each text that has been scrolled. A log that has not follows its end. */
  readonly tops: Partial<Record<Focus, number>>;
  /** The event that the log's cursor has been moved to. Without one, it is on the event on show. */
  readonly eventCursor?: number;
  /** The story that was asked for last, how many events there were then, and the line that its cursor is on. */
  readonly story?: Story & { readonly asOf: number; readonly cursor: number };
  /** The address that the inspector is on. */
  readonly address: number;
  /** Shown in place of the footer until the next key. */
  readonly notice?: string;
}

export const INITIAL_STATE: ViewState = {
  view: 'overview',
  trail: [],
  focus: 'processes',
  asTree: false,
  sort: 'pid',
  reversed: false,
  filter: '',
  tops: {},
  address: 0,
};
