// A compiled workload. It is plain data, so it can be posted to any thread.

/** The name under which a compiled workload reaches the hooks of `fork/hooks.ts`. */
export const HOOKS = '__memtop';

/** JavaScript made from a stretch of the bundle. */
export interface Script {
  readonly text: string;
  /** Pairs of offsets, in `text` and in the bundle, from each of which on the two run in step. */
  readonly anchors: readonly number[];
}

/** A variable that a function uses but does not declare. */
export interface Capture {
  readonly name: string;
  /** The offset in the bundle of a use. */
  readonly at: number;
  /** Set if some function assigns to it: a number that is the same wherever it is captured. */
  readonly assigned?: number;
}

/** A function or class of the workload, in a form that another thread can rebuild it from. */
export interface Unit {
  readonly name: string;
  /** The bundle has another name for it. */
  readonly renamed: boolean;
  /** Its offset in the bundle. */
  readonly at: number;
  readonly captures: readonly Capture[];
  readonly isClass: boolean;
  /** An arrow function that uses `this`. */
  readonly usesThis: boolean;
  readonly computedKeys: number;
  /** Evaluates to a `Factory`: see fork/closures.ts. */
  readonly factory: Script;
  /** What it uses that cannot be rebuilt, if anything. */
  readonly obstacle?: string;
}

/** Leads from offsets in the bundle back to the user's files. */
export interface Origins {
  readonly sourceMap: string;
  /** The folder that the map's paths start from. */
  readonly folder: string;
  readonly lineStarts: readonly number[];
}

export interface Program {
  readonly file: string;
  /** Evaluates to an async function that runs the top-level statements. */
  readonly main: Script;
  readonly units: readonly Unit[];
  readonly origins: Origins;
  /** Every identifier and property name in the code. */
  readonly words: readonly string[];
  /** The global variables that the code names. */
  readonly globals: readonly string[];
  /** What the code may change in built-in objects: see changes.ts. */
  readonly patched: readonly string[];
  readonly keys: readonly string[];
}
