// The child's half of NewProcess: first creates every value empty, then fills them in. Functions and
// classes are made anew for each process, so nothing is left over from the last one on this thread.

import type { AnyFunction } from './closures.js';
import { SYNC_PROTOTYPES } from './kinds.js';
import { Attribute, Kind, type Parcel, type ParcelNode, type Realm, type Ref, type Shell } from './parcel.js';
import { applyPatch } from './patches.js';

export function unpack(realm: Realm, parcel: Parcel): { entryPoint: unknown; processArg: unknown } {
  const { nodes } = parcel;
  const values: unknown[] = new Array(nodes.length);
  const setCaptures: ((values: unknown[]) => void)[] = [];

  function get(ref: Ref): unknown {
    if (typeof ref !== 'object' || ref === null) return ref;
    const [index] = ref;
    values[index] ??= create(nodes[index].shell, index);
    return values[index];
  }

  function create(shell: Shell, index: number): unknown {
    switch (shell[0]) {
      case Kind.Builtin:
        return realm.builtins.valueOf(shell[1]);
      case Kind.Symbol:
        return shell[2] ? Symbol.for(shell[1] as string) : Symbol(shell[1]);
      case Kind.Function: {
        const [, unit, self, superClass, keyRefs] = shell;
        const keys = keyRefs.map(get) as PropertyKey[];
        const factory = realm.closures.factory(unit);
        const [fn, set, environment] = factory.call(
          get(self),
          realm.hooks,
          realm.builtins.require,
          get(superClass),
          keys,
        );
        setCaptures[index] = set;
        return realm.closures.register(unit, fn, environment, keys);
      }
      case Kind.Member: {
        const [, of, isStatic, key, part] = shell;
        const owner = get(of) as AnyFunction;
        return Object.getOwnPropertyDescriptor(isStatic ? owner : owner.prototype, get(key) as PropertyKey)?.[
          part
        ];
      }
      case Kind.Bound:
        return Function.prototype.bind.call(
          get(shell[1]) as AnyFunction,
          get(shell[2]),
          ...shell[3].map(get),
        );
      case Kind.Prototype:
        return (get(shell[1]) as AnyFunction).prototype;
      case Kind.Sync:
        return Object.assign(Object.create(SYNC_PROTOTYPES[shell[1]]), { words: shell[2], title: shell[3] });
      case Kind.Cloned:
        return shell[1];
      case Kind.Url:
        return new URL(shell[1]);
      case Kind.Box:
        return { value: undefined };
      case Kind.Object:
        return Object.create(
          'prototype' in nodes[index] ? (get(nodes[index].prototype) as object) : Object.prototype,
        );
      case Kind.Error:
        return new Error();
      case Kind.Array:
        return [];
      case Kind.Map:
        return new Map();
      case Kind.Set:
        return new Set();
      case Kind.WeakMap:
        return new WeakMap();
      case Kind.WeakSet:
        return new WeakSet();
    }
  }

  function fillItems(kind: Kind, value: unknown, items: Ref[], index: number): void {
    if (kind === Kind.Function) {
      setCaptures[index](items.map(get));
    } else if (kind === Kind.Box) {
      (value as { value: unknown }).value = get(items[0]);
    } else if (kind === Kind.Array) {
      const array = value as unknown[];
      items.forEach((item, at) => {
        array[at] = get(item);
      });
      array.length = items.length;
    } else if (kind === Kind.Map || kind === Kind.WeakMap) {
      for (let at = 0; at < items.length; at += 2)
        (value as Map<unknown, unknown>).set(get(items[at]), get(items[at + 1]));
    } else {
      for (const item of items) (value as Set<unknown>).add(get(item));
    }
  }

  function fill(node: ParcelNode, index: number): void {
    const value = values[index] as object;
    if (node.items) fillItems(node.shell[0], value, node.items, index);
    if ('prototype' in node) Object.setPrototypeOf(value, get(node.prototype) as object);
    for (const [key, attributes, first, second] of node.properties ?? []) {
      const enumerable = (attributes & Attribute.Enumerable) !== 0;
      const configurable = (attributes & Attribute.Configurable) !== 0;
      const property =
        attributes & Attribute.Accessor
          ? { get: get(first), set: get(second), enumerable, configurable }
          : {
              value: get(first),
              writable: (attributes & Attribute.Writable) !== 0,
              enumerable,
              configurable,
            };
      Object.defineProperty(value, get(key) as PropertyKey, property as PropertyDescriptor);
    }
    if (node.closed) close(node, value);
  }

  for (let index = 0; index < nodes.length; index++) get([index]);
  nodes.forEach(fill);
  for (const [target, key, property] of parcel.patches) {
    applyPatch(
      realm.builtins.valueOf(target) as object,
      key,
      get(property) as PropertyDescriptor | undefined,
    );
  }
  return { entryPoint: get(parcel.entryPoint), processArg: get(parcel.processArg) };
}

function close({ closed }: ParcelNode, value: object): void {
  if (closed === 'frozen') Object.freeze(value);
  else if (closed === 'sealed') Object.seal(value);
  else Object.preventExtensions(value);
}
