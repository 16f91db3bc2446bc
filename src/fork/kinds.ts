// Which objects can travel, and how. An object's kind is that of the first built-in prototype above it.

import { types } from 'node:util';
import { CCPU } from '../hardware/ccpu.js';
import { Barrier } from '../sync/barrier.js';
import { Condition } from '../sync/condition.js';
import { Mutex } from '../sync/mutex.js';
import { Semaphore } from '../sync/semaphore.js';
import { originOf } from './closures.js';
import { Kind, type Shell } from './parcel.js';

export type ObjectKind = Exclude<
  Kind,
  | Kind.Builtin
  | Kind.Symbol
  | Kind.Box
  | Kind.Function
  | Kind.Member
  | Kind.Bound
  | Kind.Prototype
  | Kind.Sync
>;

export const SYNC_PROTOTYPES: readonly object[] = [Mutex, Condition, Semaphore, Barrier].map(
  ({ prototype }) => prototype,
);

const CLONED = [Date, RegExp, ArrayBuffer, SharedArrayBuffer, Number, String, Boolean];

const KINDS = new Map<unknown, ObjectKind>([
  [null, Kind.Object],
  [Object.prototype, Kind.Object],
  ...SYNC_PROTOTYPES.map((prototype) => [prototype, Kind.Object] as const),
  ...CLONED.map(({ prototype }) => [prototype, Kind.Cloned] as const),
  [Array.prototype, Kind.Array],
  [Map.prototype, Kind.Map],
  [Set.prototype, Kind.Set],
  [WeakMap.prototype, Kind.WeakMap],
  [WeakSet.prototype, Kind.WeakSet],
  [URL.prototype, Kind.Url],
]);

function ownConstructor(object: object): unknown {
  return Object.getOwnPropertyDescriptor(object, 'constructor')?.value;
}

/** The workload's function or class whose `prototype` this is, if any. */
export function ownerOfPrototype(object: object): unknown {
  const owner = Object.hasOwn(object, 'constructor') ? ownConstructor(object) : undefined;
  return originOf(owner)?.kind === 'unit' && (owner as { prototype: unknown }).prototype === object
    ? owner
    : undefined;
}

/** Undefined for anything but a synchronisation object as its constructor left it. */
export function syncShell(object: object): Shell | undefined {
  if (types.isProxy(object)) return undefined;
  const type = SYNC_PROTOTYPES.indexOf(Object.getPrototypeOf(object));
  if (type < 0 || !Object.hasOwn(object, 'words')) return undefined;
  if (Reflect.ownKeys(object).length !== 2 || !Object.isExtensible(object)) return undefined;
  const { words, title } = object as Mutex;
  return [Kind.Sync, type, words, title];
}

/** Undefined for an object that holds something of its thread, such as a socket or a promise. */
export function kindOf(object: object): ObjectKind | undefined {
  if (types.isProxy(object)) return undefined;
  if (ArrayBuffer.isView(object)) return Kind.Cloned;
  for (let above = Object.getPrototypeOf(object); ; above = Object.getPrototypeOf(above)) {
    const kind = KINDS.get(above);
    if (kind !== undefined) return kind;
    if (above === Error.prototype) return Kind.Error;
    const builtIn = Object.hasOwn(above, 'constructor') || Object.hasOwn(above, Symbol.toStringTag);
    if (builtIn && !originOf(ownConstructor(above)) && !(above instanceof Error)) return undefined;
  }
}

/** What a value that cannot travel is, and what to do about it. */
export function explain(value: object): [what: string, advice: string] {
  if (types.isProxy(value)) return ['a Proxy', 'Pass the plain data behind it.'];
  if (value instanceof CCPU && value.pid !== undefined) {
    return [
      `the cpu of process ${value.pid}`,
      'A cpu belongs to one process: use the one that the entry point gets as its first parameter.',
    ];
  }
  const advice = 'Create it inside the new process, or pass plain data that it can be made from.';
  if (typeof value === 'function') {
    return [`a function${value.name && ` (${value.name})`} that is not in the workload's source`, advice];
  }
  const name = Reflect.get(value, Symbol.toStringTag) || value.constructor?.name || 'native';
  return [`${/^[AEIO]/i.test(name) ? 'an' : 'a'} ${name} object`, advice];
}
