// What a kernel can do. Recordings hold these numbers, so a new kind goes at the end.

/** Each comment names the event's three numbers. */
export enum EventKind {
  /** child's pid, its entry function, pages shared with it or -1; the pid is the parent's, 0 for init */
  Spawn,
  /** entry function, `Ending`, frames freed */
  Exit,
  /** old limit, new limit */
  Resize,
  /** page, old frame, new frame */
  Copy,
  /** page, frame */
  Reuse,
  /** directory index, old frame, new frame */
  TableCopy,
  /** directory index, frame */
  TableReuse,
  /** address, 1 for a write, limit */
  RefusedAccess,
  /** page */
  RefusedCopy,
  /** limit asked for, frames needed, frames to be had */
  RefusedGrowth,
  /** frames needed or 0 when it was a slot that lacked, frames to be had */
  RefusedSpawn,
  /** page, frame */
  FirstTouch,
  /** page, swap slot, frame */
  SwapIn,
  /** page, frame, swap slot */
  SwapOut,
  /** page, frame */
  Drop,
  IoError,
  /** page, swap slot, frame: a write to a shared page that was on disk, so a swap-in and a copy at once */
  SwapInCopy,
  /** A thread died in the kernel, and all was counted again. The pid is 0. */
  Repair,
  /** A reference of a trace, hit or fault, after the kernel's events for it. The numbers are the trace's. */
  Reference,
  /** the number of its text, and the page concerned or -1: a step of a kernel that is seen only from outside */
  Step,
}

export enum Ending {
  Exited,
  Crashed,
  Killed,
  /** The whole run was stopped around it. */
  Stopped,
}

export interface KernelEvent {
  readonly kind: EventKind;
  readonly pid: number;
  readonly a: number;
  readonly b: number;
  readonly c: number;
}

/** Where a process's pages are. Those not counted here have not been touched yet. */
export interface Usage {
  /** In frames that no other process maps. */
  readonly private: number;
  /** In frames that another process maps too. */
  readonly shared: number;
  readonly swapped: number;
}

/** In frames, or with swap in frames and slots. */
export interface Shortage {
  readonly needed: number;
  readonly free: number;
}
