// Which properties of an object have to be sent, since the child's copy would not have them anyway.

import { inspect, types } from 'node:util';
import { isObject } from './builtins.js';
import {
  type AnyFunction,
  type ClassParts,
  nativeToString,
  PARTS,
  stampOf,
  unitNumberOf,
} from './closures.js';
import { ownerOfPrototype } from './kinds.js';
import type { Knowledge } from './parcel.js';

const { getOwnPropertyDescriptor, getPrototypeOf, isExtensible, ownKeys } = Reflect;
const FUNCTION_KEYS: readonly PropertyKey[] = ['length', 'name'];
export const FUNCTION_PROTOTYPES: readonly unknown[] = [
  () => {},
  async () => {},
  function* () {},
  async function* () {},
].map(getPrototypeOf);

/** Listing the keys makes a string of each index. Up to these lengths that is the quicker way. */
const SHORT_ARRAY = 256;
const SHORT_VIEW = 32;

export function bornKeysOf(parts: ClassParts | undefined): readonly PropertyKey[] {
  return parts?.ownKeys ?? FUNCTION_KEYS;
}

export function startsWith(keys: readonly PropertyKey[], start: readonly PropertyKey[]): boolean {
  for (let index = 0; index < start.length; index++) if (keys[index] !== start[index]) return false;
  return true;
}

/** Whether a rebuilt function or prototype has this property by itself. What it holds goes in `implied`. */
export function isAsBorn(
  knowledge: Knowledge,
  holder: object,
  key: PropertyKey,
  property: PropertyDescriptor,
  implied: unknown[],
): boolean {
  const { value, writable, enumerable, configurable } = property;
  if (enumerable) return false;
  if (typeof holder === 'function') {
    if (!configurable) {
      if (key !== 'prototype') return (key === 'arguments' || key === 'caller') && !writable;
      implied.push(value);
      return isBarePrototype(knowledge, holder as AnyFunction, property);
    }
    if (writable === false)
      return (
        (key === 'name' || key === 'length') && value === bornWith(knowledge, holder as AnyFunction, key)
      );
  }
  if (!configurable || writable === false) return false;
  if (key === 'constructor') return value !== undefined && value === ownerOfPrototype(knowledge, holder);
  return (
    PARTS.every((part) => {
      const member = property[part];
      if (member === undefined) return part === 'value' ? !writable : true;
      const origin = typeof member === 'function' ? stampOf(member) : undefined;
      if (origin?.kind !== 'member' || origin.key !== key || origin.part !== part) return false;
      implied.push(member);
      return (
        holder === (origin.isStatic ? origin.of : origin.of.prototype) && isBareMethod(knowledge, member)
      );
    }) && (property.get ?? property.set ?? value) !== undefined
  );
}

function bornWith({ closures }: Knowledge, fn: AnyFunction, what: 'name' | 'length'): unknown {
  const origin = stampOf(fn);
  if (origin?.kind === 'unit') return closures.unit(origin.id)[what];
  if (origin?.kind !== 'member') return Number.NaN;
  if (what === 'length') {
    origin.length ??= closures.unit(unitNumberOf(nativeToString.call(fn))).length;
    return origin.length;
  }
  const { key, part } = origin;
  const name = typeof key === 'symbol' ? `[${key.description}]` : key;
  return part === 'value' ? name : `${part} ${name}`;
}

function isBareMethod(knowledge: Knowledge, method: AnyFunction): boolean {
  return (
    isExtensible(method) &&
    FUNCTION_PROTOTYPES.includes(getPrototypeOf(method)) &&
    startsWith(ownKeys(method), FUNCTION_KEYS) &&
    ownKeys(method).every((key) =>
      isAsBorn(knowledge, method, key, getOwnPropertyDescriptor(method, key) as PropertyDescriptor, []),
    )
  );
}

/** True also for a class, whose prototype is always sent. */
function isBarePrototype(
  knowledge: Knowledge,
  fn: AnyFunction,
  { value, writable }: PropertyDescriptor,
): boolean {
  const origin = stampOf(fn);
  if (origin?.kind === 'unit' && origin.parts) return true;
  if (!writable || !isObject(value) || types.isProxy(value) || !isExtensible(value)) return false;
  const keys = ownKeys(value);
  if (keys.length === 0) return types.isGeneratorFunction(fn);
  return (
    keys.length === 1 &&
    getPrototypeOf(value) === Object.prototype &&
    ownerOfPrototype(knowledge, value) === fn &&
    !getOwnPropertyDescriptor(value, 'constructor')?.enumerable
  );
}

/** Whether an array has no holes, and nothing but its length and ordinary elements. */
export function hasOnlyElements(array: unknown[], definesProperties: boolean): boolean {
  const { length } = array;
  if (length <= SHORT_ARRAY) {
    const keys = ownKeys(array);
    if (keys.length !== length + 1 || keys[length] !== 'length') return false;
  } else if (countLabels(array, definesProperties) !== countLabels(twinOf(array, [0]), definesProperties)) {
    return false;
  }
  const open = isExtensible(array);
  if (definesProperties && open && !getOwnPropertyDescriptor(array, 'length')?.writable) return false;
  if (!definesProperties && length <= SHORT_ARRAY) return true;
  for (let index = 0; index < length; index++) {
    if (definesProperties) {
      const element = getOwnPropertyDescriptor(array, index);
      if (
        !element?.enumerable ||
        (open ? !element.writable || !element.configurable : element.writable === undefined)
      )
        return false;
    } else if (array[index] === undefined && !(index in array)) {
      return false;
    }
  }
  return true;
}

/** The keys of a typed array, but for its indices. */
export function keysBeyondIndices(view: object, definesProperties: boolean): PropertyKey[] {
  const length: number = Reflect.get(Uint8Array.prototype, 'length', view);
  if (length > SHORT_VIEW) {
    const labels = labelsOf(view, definesProperties);
    const count =
      labels.length - (definesProperties ? countLabels(twinOf(view, new Uint8Array(1)), true) : 0);
    if (count === 0) return [];
    const keys = [
      ...new Set(labels.filter((key) => Object.hasOwn(view, key))),
      ...Object.getOwnPropertySymbols(view),
    ];
    if (keys.length === count) return keys;
  }
  return ownKeys(view).slice(length);
}

function twinOf(object: object, twin: object): object {
  return Object.setPrototypeOf(twin, getPrototypeOf(object));
}

/** What stands before each colon where Node shows an array. Nothing else lists its keys without its indices. */
function labelsOf(array: object, showHidden: boolean): string[] {
  const text = inspect(array, {
    showHidden,
    depth: 0,
    maxArrayLength: 0,
    maxStringLength: 0,
    customInspect: false,
    colors: false,
    sorted: false,
    getters: false,
  });
  return text.includes(': ') ? Array.from(text.matchAll(/([\w$]*)\]?: /g), ([, label]) => label) : [];
}

function countLabels(array: object, showHidden: boolean): number {
  return labelsOf(array, showHidden).length;
}
