// A parcel is a graph of values flattened into something that postMessage can carry. Unlike a plain
// structured clone it keeps functions, prototypes and property attributes.

import type { Builtins } from './builtins.js';
import type { Closures, Part } from './closures.js';
import type { Patches } from './patches.js';

/** A primitive stands for itself, and `[n]` for the parcel's node n. */
export type Ref = undefined | null | boolean | number | bigint | string | readonly [number];

export enum Kind {
  Builtin,
  Symbol,
  /** The container of a variable that several functions share and assign to. */
  Box,
  Function,
  Member,
  Bound,
  Prototype,
  /** A synchronisation object with nothing added. Nearly every fork has one, so it takes a short cut. */
  Sync,
  Object,
  Error,
  Array,
  Map,
  Set,
  WeakMap,
  WeakSet,
  /** Left to postMessage, which copies a date or an ArrayBuffer and shares a SharedArrayBuffer. */
  Cloned,
  Url,
}

export enum Attribute {
  Writable = 1,
  Enumerable = 2,
  Configurable = 4,
  Accessor = 8,
}

export type Property = readonly [key: Ref, attributes: number, valueOrGetter: Ref, setter?: Ref];

/** What it takes to create the value. Its contents come later, so that cycles do no harm. */
export type Shell =
  | readonly [Kind.Builtin, name: string]
  | readonly [Kind.Symbol, description: string | undefined, registered: boolean]
  | readonly [Kind.Function, unit: number, self: Ref, superClass: Ref, keys: Ref[]]
  | readonly [Kind.Member, of: Ref, isStatic: boolean, key: Ref, part: Part]
  | readonly [Kind.Bound, target: Ref, self: Ref, args: Ref[]]
  | readonly [Kind.Prototype, of: Ref]
  | readonly [Kind.Sync, type: number, words: Int32Array, title: string]
  | readonly [Kind.Cloned, value: unknown]
  | readonly [Kind.Url, href: string]
  | readonly [
      Kind.Box | Kind.Object | Kind.Error | Kind.Array | Kind.Map | Kind.Set | Kind.WeakMap | Kind.WeakSet,
    ];

export interface ParcelNode {
  shell: Shell;
  /** Elements; keys and values in turn; a function's captured variables; or what a box holds. */
  items?: Ref[];
  properties?: Property[];
  /** Only where it is not what the shell has anyway. */
  prototype?: Ref;
  closed?: 'frozen' | 'sealed' | 'inextensible';
}

export interface Parcel {
  readonly nodes: ParcelNode[];
  readonly entryPoint: Ref;
  readonly processArg: Ref;
  readonly patches: (readonly [target: string, key: string, property: Ref])[];
}

/** What one thread knows of the workload, for packing and unpacking. */
export interface Realm {
  readonly closures: Closures;
  readonly builtins: Builtins;
  readonly patches: Patches;
  /** The property names that the workload may assign to. */
  readonly keys: readonly string[];
  /** The object that instrumented code calls. */
  readonly hooks: unknown;
}
