/** Chooses which page to evict. Every call is made under the kernel lock, on any thread. */
export interface Policy {
  /** No frame holds a page. */
  reset(seed: number): void;
  added(frame: number): void;
  removed(frame: number): void;
  /** A frame that holds a page. There is at least one. */
  victim(): number;
  /** Hears of every access. A policy that has this makes accesses take the lock. */
  used?(frame: number): void;
}

/** What a policy works with. Its state must be in `header` and `links`, which all threads share. */
export interface PolicyContext {
  /** `Header.Policy` is the policy's own word. Pages are in the frames below `Header.DataEnd`. */
  readonly header: Int32Array;
  readonly links: Int32Array;
  readonly firstFrame: number;
  holdsPage(frame: number): boolean;
  /** Clears the page's REFERENCED bits, and tells whether any was set. */
  clearReferenced(frame: number): boolean;
}

export type PolicyFactory = (context: PolicyContext) => Policy;
