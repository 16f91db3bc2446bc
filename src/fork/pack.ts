// The parent's half of NewProcess: gathers the entry point, its argument and all that they can reach.
// None of the workload's code runs meanwhile: no getter, no trap of a Proxy, no replaced built-in.

import { types } from 'node:util';
import { fileAndLine, type Positions } from '../loader/positions.js';
import type { Capture, Unit } from '../loader/program.js';
import type { Mutex } from '../sync/mutex.js';
import { isObject } from './builtins.js';
import { type Accessor, type AnyFunction, type Privates, stampOf, type UnitOrigin } from './closures.js';
import { type Builtin, type Kind, kindOf, ownerOfPrototype, SYNC_PROTOTYPES } from './kinds.js';
import { Attribute, type Knowledge, Op, type Parcel } from './parcel.js';
import { type Patch, switchPatches } from './patches.js';
import {
  bornKeysOf,
  FUNCTION_PROTOTYPES,
  hasOnlyElements,
  isAsBorn,
  keysBeyondIndices,
  startsWith,
} from './properties.js';
import { products, proxies } from './recorders.js';
import { explain, type Reason, type Route, refusal } from './refusals.js';

const { getOwnPropertyDescriptor, getPrototypeOf, isExtensible, ownKeys } = Reflect;
const { isProxy } = types;
const ENTRY_POINT: Route = { variable: 'entryPoint' };
const PROCESS_ARG: Route = { variable: 'processArg' };
const NONE: never[] = [];

/** A value that has its node, and whose contents are still to be packed. */
interface Visit extends Route {
  readonly value: object;
  readonly node: number;
  /** How to pack the contents. */
  readonly fill: (this: Packer, visit: Visit) => void;
}

/** Data that is kept about objects, and that cannot be listed: a weak collection, or private fields. */
interface SideTable {
  has(key: object): boolean;
  pack(key: object): void;
}

/** Stands in a shared variable while a parcel is packed, which shows who else has that same variable. */
class Box {
  readonly #brand = true;

  constructor(
    readonly value: unknown,
    readonly accessor: Accessor,
    readonly index: number,
  ) {}

  static is(value: unknown): value is Box {
    return isObject(value) && #brand in value;
  }
}

/** Throws a TypeError that names the variable if something cannot travel. */
export function pack(
  knowledge: Knowledge,
  positions: Positions,
  entryPoint: unknown,
  processArg: unknown,
): Parcel {
  const patches = knowledge.builtins.patches.list();
  switchPatches(patches, 'before');
  const packer = new Packer(knowledge, positions);
  try {
    return packer.pack(entryPoint, processArg, patches);
  } finally {
    packer.restoreVariables();
    switchPatches(patches, 'now');
  }
}

class Packer {
  /** The instructions that make nodes, those that fill them, and those that must come last. */
  private readonly shells: Parcel = [];
  private readonly ending: Parcel = [];
  private contents = this.ending;
  private readonly nodes = new Map<unknown, number>();
  /** By node. It is a queue in place of recursion, so that a long linked list cannot overflow the stack. */
  private readonly visits: (Visit | undefined)[] = [undefined];
  private readonly boxes: Box[] = [];
  private readonly tables: SideTable[] = [];
  /** What the child will have although it is not sent: a class's methods, a function's prototype. */
  private readonly implied: unknown[] = [];
  private kinds: Map<object | null, Kind | undefined> | undefined;

  constructor(
    private readonly knowledge: Knowledge,
    private readonly positions: Positions,
  ) {}

  pack(entryPoint: unknown, processArg: unknown, patches: readonly Patch[]): Parcel {
    const { builtins } = this.knowledge;
    const { visits, ending } = this;
    for (const name of builtins.watchedModules) this.builtinNode(builtins.valueOf(name), name);
    ending.push(Op.Start);
    this.put(entryPoint, ENTRY_POINT);
    this.put(processArg, PROCESS_ARG);
    // Built-ins are changed late, when the child no longer needs them.
    for (const patch of patches) this.packPatch(patch);
    this.contents = [];

    let checkTables: (() => void) | undefined;
    for (let next = 1; next < visits.length; ) {
      while (next < visits.length) {
        const visit = visits[next++];
        visit?.fill.call(this, visit);
      }
      if (this.tables.length === 0) break;
      checkTables ??= this.tableChecker();
      checkTables();
    }
    return this.shells.concat(this.contents, ending);
  }

  restoreVariables(): void {
    for (const { accessor, index, value } of this.boxes) accessor(~index, value);
  }

  private refuse(route: Route, reason: Reason): never {
    throw refusal(this.positions, route, reason);
  }

  // Operands

  /** Adds a value to the current instruction. It was reached by `step` from `from`, or is `from`'s own. */
  private put(value: unknown, from: Route, step?: unknown, tape = this.contents): void {
    const type = typeof value;
    if (type !== 'object' && type !== 'function' && type !== 'symbol') tape.push(value);
    else
      tape.push(
        null,
        value === null
          ? 0
          : (this.nodes.get(value) ?? this.nodeOf(value, step === undefined ? from : { from, step })),
      );
  }

  private putList(values: readonly unknown[], from: Route, step?: unknown): void {
    this.contents.push(values.length);
    for (let index = 0; index < values.length; index++) this.put(values[index], from, step);
  }

  // Nodes

  /** Makes a node from operands that are values, and so may need nodes of their own first. */
  private make(
    value: unknown,
    op: Op,
    operands: readonly unknown[],
    route: Route,
    fill?: Visit['fill'],
  ): number {
    const { shells } = this;
    for (let index = 0; index < operands.length; index++) {
      const operand = operands[index];
      if (isObject(operand) || typeof operand === 'symbol') this.nodeOf(operand, route);
    }
    shells.push(op);
    for (let index = 0; index < operands.length; index++) this.put(operands[index], route, undefined, shells);
    return this.made(value, route, fill);
  }

  private made(value: unknown, { from, step, variable }: Route, fill?: Visit['fill']): number {
    const node = this.visits.length;
    this.nodes.set(value, node);
    this.visits.push(fill && { from, step, variable, value: value as object, node, fill });
    return node;
  }

  private nodeOf(value: unknown, route: Route): number {
    const known = this.nodes.get(value);
    if (known !== undefined) return known;
    const { builtins } = this.knowledge;
    const name = typeof value === 'symbol' ? builtins.symbolName(value) : builtins.nameOf(value);
    if (name !== undefined) return this.builtinNode(value, name);
    if (typeof value === 'symbol')
      return this.make(value, Op.Symbol, [value.description, Symbol.keyFor(value) !== undefined], route);
    if (isProxy(value)) {
      const parts = proxies.get(value as object) ?? this.refuse(route, explain(value as object));
      return this.make(value, Op.Proxy, parts, route);
    }
    return typeof value === 'function'
      ? this.functionNode(value as AnyFunction, route)
      : this.objectNode(value as object, route);
  }

  private builtinNode(value: unknown, name: string): number {
    this.shells.push(Op.Builtin, name);
    return this.made(value, ENTRY_POINT);
  }

  private functionNode(fn: AnyFunction, route: Route): number {
    const { closures, builtins } = this.knowledge;
    const origin = closures.originOf(fn);
    const fill = this.fillFunction;
    switch (origin?.kind) {
      case 'unit': {
        const { id, accessor, parts } = origin;
        const unit = closures.unit(id);
        if (unit.obstacle) this.refuse(route, this.obstacleOf(id));
        const { text, first } = closures.sourceOf(id);
        const last = unit.captures.length;
        const self = unit.usesThis ? this.read(accessor, last, route) : undefined;
        if (isObject(self)) this.nodeOf(self, { from: route, step: '(its `this`)' });
        const host = unit.hasHost ? accessor?.(last + 1) : undefined;
        const keys = parts?.keys ?? NONE;
        return this.make(fn, Op.Function, [text, id - first, self, host, keys.length, ...keys], route, fill);
      }
      case 'member':
        return this.make(fn, Op.Member, [origin.of, origin.isStatic, origin.key, origin.part], route, fill);
      case 'bound': {
        const { target, self, args } = origin;
        if (isObject(self)) this.nodeOf(self, { from: route, step: 'this' });
        for (const arg of args)
          if (isObject(arg)) this.nodeOf(arg, { from: route, step: '(a bound argument)' });
        return this.make(fn, Op.Bound, [target, self, args.length, ...args], route, fill);
      }
      case 'compiled':
        return this.make(fn, Op.Compiled, [origin.text], route, fill);
      default:
        if (products.has(fn)) return this.productNode(fn, route);
        return this.builtinNode(fn, builtins.search(fn) ?? this.refuse(route, explain(fn)));
    }
  }

  private productNode(product: object, route: Route): number {
    const [maker, args] = products.get(product) ?? this.refuse(route, explain(product));
    if (Reflect.get(product, 'hasSubscribers')) this.refuse(route, explain(product));
    const fill = typeof product === 'function' ? this.fillFunction : undefined;
    return this.make(product, Op.Call, [maker, args.length, ...args], route, fill);
  }

  private obstacleOf(id: number): Reason {
    const { closures } = this.knowledge;
    const { at, obstacle } = closures.unit(id);
    const place = closures.sourceOf(id).text
      ? 'from `new Function`'
      : fileAndLine(this.positions.inBundle(at));
    return [
      `a function (${place}) that uses ${obstacle}`,
      'Put the value that it needs in a variable, and use that.',
    ];
  }

  private objectNode(object: object, route: Route): number {
    const { knowledge, shells } = this;
    const prototype = getPrototypeOf(object);
    const sync = SYNC_PROTOTYPES.indexOf(prototype as object);
    if (sync >= 0 && Object.hasOwn(object, 'words') && ownKeys(object).length === 2 && isExtensible(object)) {
      const { words, title } = object as Mutex;
      const { buffer } = words;
      const node = this.nodes.get(buffer) ?? this.bufferNode(buffer, route);
      shells.push(Op.Sync, sync, null, node, words.byteOffset, words.length, title);
      return this.made(object, route);
    }
    if (Array.isArray(object)) return this.make(object, Op.Array, NONE, route, this.fillArray);
    const owner = ownerOfPrototype(knowledge, object);
    if (owner) return this.make(object, Op.Prototype, [owner], route, this.fillPrototype);
    if (Object.hasOwn(object, 'constructor') || Object.hasOwn(object, 'next')) {
      const name = this.builtinPrototypeName(object);
      if (name) return this.builtinNode(object, name);
    }

    const kind = this.kindFor(prototype);
    if (!kind) return this.productNode(object, route);
    const { base, builtin } = kind;
    if (base && (stampOf(base) as UnitOrigin).parts?.fields?.[1](object))
      return this.make(object, Op.Revived, [base], route, this.fillRevived);
    if (!builtin || builtin.recipe.is?.(object) === false)
      return this.make(object, Op.Object, NONE, route, this.fillPlain);
    if (builtin.recipe.contents === 'buffer') return this.bufferNode(object, route, this.fillBuiltin);

    const args = this.argumentsOf(object, builtin) ?? this.refuse(route, explain(object));
    // Only postMessage knows whether a view follows the size of its buffer.
    const { resizable, growable } = (ArrayBuffer.isView(object) ? args[0] : {}) as Record<string, boolean>;
    if (resizable || growable) return this.bufferNode(object, route, this.fillBuiltin);
    const options = builtin.recipe.takesOptions && JSON.stringify(args.pop());
    return this.make(
      object,
      Op.Construct,
      [builtin.name, options, args.length, ...args],
      route,
      this.fillBuiltin,
    );
  }

  private argumentsOf(object: object, { recipe, prototype }: Builtin): unknown[] | undefined {
    try {
      return recipe.args ? recipe.args((key) => this.ask(object, prototype, key), object) : NONE;
    } catch {
      // It only inherits from the class.
      return undefined;
    }
  }

  private bufferNode(buffer: object, route: Route, fill?: Visit['fill']): number {
    this.shells.push(Op.Buffer, buffer);
    return this.made(buffer, route, fill);
  }

  private kindFor(prototype: object | null): Kind | undefined {
    this.kinds ??= new Map();
    if (!this.kinds.has(prototype)) this.kinds.set(prototype, kindOf(this.knowledge, prototype));
    return this.kinds.get(prototype);
  }

  /** Reads a property or calls a method as a built-in class has it, whatever a subclass does. */
  private ask(object: object, prototype: object, key: string): unknown {
    const value = Reflect.get(prototype, key, object);
    return typeof value === 'function' ? value.call(object) : value;
  }

  private builtinPrototypeName(object: object): string | undefined {
    const { builtins, closures } = this.knowledge;
    const isNative = (key: string): boolean => {
      const value = getOwnPropertyDescriptor(object, key)?.value;
      return typeof value === 'function' && !closures.originOf(value);
    };
    return isNative('constructor') || isNative('next') ? builtins.search(object) : undefined;
  }

  // Contents

  private fillFunction(visit: Visit): void {
    const { closures } = this.knowledge;
    const fn = visit.value as AnyFunction;
    const origin = stampOf(fn);
    const parts = origin?.kind === 'unit' ? origin.parts : undefined;
    let isDerived = false;
    if (origin?.kind === 'unit') {
      const unit = closures.unit(origin.id);
      isDerived = unit.isDerived === true;
      this.packCaptures(visit, unit, origin);
      if (parts?.statics) this.packFields(fn, visit, fn, parts.statics, true);
      if (parts?.fields) this.tables.push(this.privateTable(fn, visit, parts.fields, isDerived));
      if (parts) this.nodeOf(fn.prototype, { from: visit, step: 'prototype' });
    }
    this.packProperties(visit, ownKeys(fn), bornKeysOf(parts));
    const prototype = getPrototypeOf(fn);
    const isUsual = origin?.kind !== 'bound' && !isDerived && FUNCTION_PROTOTYPES.includes(prototype);
    this.finish(visit, isUsual ? prototype : undefined);
  }

  private read(accessor: Accessor | undefined, index: number, route: Route): unknown {
    try {
      return (accessor as Accessor)(index);
    } catch (error) {
      if (!(error instanceof ReferenceError)) throw error;
      return this.refuse(route, ['not initialised yet', 'Declare it before the call.']);
    }
  }

  private packCaptures(visit: Visit, { captures }: Unit, { id, accessor }: UnitOrigin): void {
    if (captures.length === 0) return;
    const hasPlaces = this.knowledge.closures.sourceOf(id).text === undefined;
    this.contents.push(Op.Captures, visit.node, captures.length);
    for (let index = 0; index < captures.length; index++) {
      const variable: Capture = captures[index];
      const route = hasPlaces ? { from: visit, variable } : { from: visit, step: `(its ${variable.name})` };
      let value = this.read(accessor, index, route);
      if (variable.assigned && !Box.is(value)) {
        const box = new Box(value, accessor as Accessor, index);
        this.boxes.push(box);
        box.accessor(~index, box);
        this.make(box, Op.Box, NONE, route, this.fillBox);
        value = box;
      }
      this.put(value, route);
    }
  }

  private fillBox(visit: Visit): void {
    this.contents.push(Op.Assign, visit.node, 'value');
    this.put((visit.value as Box).value, visit);
  }

  private fillPrototype(visit: Visit): void {
    const origin = stampOf(ownerOfPrototype(this.knowledge, visit.value) as AnyFunction);
    const parts = origin?.kind === 'unit' ? origin.parts : undefined;
    const isDerived = origin?.kind === 'unit' && this.knowledge.closures.unit(origin.id).isDerived;
    this.packProperties(visit, ownKeys(visit.value), parts?.prototypeKeys ?? ['constructor']);
    this.finish(visit, isDerived ? undefined : Object.prototype);
  }

  private fillPlain(visit: Visit, born: object = Object.prototype): void {
    const { contents } = this;
    const { value: object, node } = visit;
    const keys = ownKeys(object);
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index];
      const property = getOwnPropertyDescriptor(object, key) as PropertyDescriptor;
      if (property.writable && property.enumerable && property.configurable && key !== '__proto__') {
        contents.push(Op.Assign, node);
        this.put(key, visit);
        this.put(property.value, visit, key);
      } else {
        this.packProperty(visit, key, property);
      }
    }
    this.finish(visit, born);
  }

  private fillRevived(visit: Visit): void {
    this.packProperties(visit, ownKeys(visit.value), undefined);
    this.finish(visit, undefined);
  }

  private fillArray(visit: Visit): void {
    const array = visit.value as unknown[];
    const { contents } = this;
    if (!hasOnlyElements(array, this.knowledge.definesProperties)) {
      this.fillPlain(visit, Array.prototype);
      return;
    }
    contents.push(Op.Elements, visit.node, array.length);
    for (let index = 0; index < array.length; index++) this.put(array[index], visit, index);
    this.finish(visit, Array.prototype);
  }

  private fillBuiltin(visit: Visit): void {
    const { value: object, node } = visit;
    const { contents } = this;
    const { builtin } = this.kindFor(getPrototypeOf(object)) as Required<Kind>;
    const { name, prototype, recipe } = builtin;
    if (recipe.contents === 'entries' || recipe.contents === 'members') {
      const isMap = recipe.contents === 'entries';
      const size = this.ask(object, prototype, 'size') as number;
      contents.push(isMap ? Op.Entries : Op.Members, node, isMap ? 2 * size : size);
      (prototype as Map<unknown, unknown>).forEach.call(object, (value, key) => {
        this.put(key, visit, isMap ? '(a key)' : '(a member)');
        if (isMap) this.put(value, visit, key);
      });
    } else if (recipe.contents === 'weak') {
      this.tables.push(this.weakTable(visit, prototype as WeakMap<object, unknown>));
    }
    const keys =
      recipe.contents === 'indices'
        ? keysBeyondIndices(object, this.knowledge.definesProperties)
        : ownKeys(object);
    // Node's own classes keep their state under symbols, and the constructor has seen to those.
    const twin = recipe.is
      ? {}
      : Reflect.construct(
          this.knowledge.builtins.valueOf(name) as AnyFunction,
          this.argumentsOf(object, builtin) ?? NONE,
        );
    const own = keys.filter((key) => typeof key === 'string' || !Object.hasOwn(twin, key));
    this.packProperties(visit, own, prototype === Error.prototype ? ['stack'] : NONE);
    this.finish(visit, prototype);
  }

  /** `born` are the keys that the child's copy starts with, if they are known. */
  private packProperties(
    visit: Visit,
    keys: readonly PropertyKey[],
    born: readonly PropertyKey[] | undefined,
  ): void {
    for (let index = 0; index < keys.length; index++) {
      const property = getOwnPropertyDescriptor(visit.value, keys[index]) as PropertyDescriptor;
      if (!isAsBorn(this.knowledge, visit.value, keys[index], property, this.implied))
        this.packProperty(visit, keys[index], property);
    }
    if (!born || !startsWith(keys, born)) this.arrange(visit, visit.node, keys);
  }

  private arrange(route: Route, node: number, keys: readonly PropertyKey[]): void {
    this.contents.push(Op.Arrange, node);
    this.putList(keys, route);
  }

  private packProperty(
    visit: Route & { node: number; value: object },
    key: PropertyKey,
    found: PropertyDescriptor,
  ): void {
    const isNativeStack = key === 'stack' && found.get && !this.knowledge.closures.originOf(found.get);
    const property = isNativeStack
      ? { value: found.get?.call(visit.value), writable: true, configurable: true }
      : found;
    const isAccessor = !Object.hasOwn(property, 'value');
    this.contents.push(Op.Define, visit.node);
    this.put(key, visit);
    this.contents.push(
      (isAccessor ? Attribute.Accessor : 0) |
        (property.writable ? Attribute.Writable : 0) |
        (property.enumerable ? Attribute.Enumerable : 0) |
        (property.configurable ? Attribute.Configurable : 0),
    );
    this.put(isAccessor ? property.get : property.value, visit, key);
    if (isAccessor) this.put(property.set, visit, key);
  }

  /** `born` is the prototype that the child's copy starts with, if that is known. */
  private finish(visit: Route & { node: number; value: object }, born: object | null | undefined): void {
    const { value, node } = visit;
    const prototype = getPrototypeOf(value);
    if (prototype !== born) {
      this.contents.push(Op.Inherit, node);
      this.put(
        types.isNativeError(value) ? this.nearestPortable(prototype) : prototype,
        visit,
        typeof value === 'function' ? '(its base class)' : '(its class)',
      );
    }
    if (isExtensible(value)) return;
    const isView = ArrayBuffer.isView(value);
    this.ending.push(
      Op.Close,
      node,
      isView ? 0 : Object.isFrozen(value) ? 2 : Number(Object.isSealed(value)),
    );
  }

  /** Node has error classes that no module exports. Such an error arrives as the class above. */
  private nearestPortable(prototype: object | null): object | null {
    const { builtins, closures } = this.knowledge;
    if (!prototype || this.nodes.has(prototype) || isProxy(prototype)) return prototype;
    const owner = getOwnPropertyDescriptor(prototype, 'constructor')?.value;
    if (typeof owner !== 'function' || closures.originOf(owner)) return prototype;
    return builtins.search(prototype) ? prototype : this.nearestPortable(getPrototypeOf(prototype));
  }

  private packPatch({ watch, changes }: Patch): void {
    const { object, name } = watch;
    const variable = name
      .replaceAll('\n=', '')
      .replaceAll('\n', ' ')
      .replace(/^globalThis\./, '');
    const visit = { variable, value: object, node: this.nodes.get(object) ?? this.builtinNode(object, name) };
    for (const { key, now } of changes) {
      if (now) this.packProperty(visit, key, now);
      if (now && !Object.hasOwn(now, 'stored')) continue;
      this.contents.push(now ? Op.Assign : Op.Delete, visit.node);
      this.put(key, visit);
      if (now) this.put(now.stored, visit, key);
    }
    this.finish(visit, watch.prototype);
  }

  // Side tables

  /** Returns a function that asks each table about each key that the child can have, once. */
  private tableChecker(): () => void {
    const { tables, implied } = this;
    const keys: unknown[] = [...this.knowledge.builtins.patches.objects];
    const sent = this.nodes.keys();
    let taken = 0;
    let checkedTables = 0;
    let checkedKeys = 0;
    return () => {
      for (; taken < this.nodes.size; taken++) keys.push(sent.next().value);
      for (const value of implied.splice(0)) keys.push(value);
      for (let table = checkedKeys < keys.length ? 0 : checkedTables; table < tables.length; table++) {
        const { has, pack } = tables[table];
        for (let at = table < checkedTables ? checkedKeys : 0; at < keys.length; at++)
          if (has(keys[at] as object)) pack(keys[at] as object);
      }
      [checkedTables, checkedKeys] = [tables.length, keys.length];
    };
  }

  private weakTable(visit: Visit, prototype: WeakMap<object, unknown>): SideTable {
    const { has, get } = prototype;
    const isMap = prototype === WeakMap.prototype;
    return {
      has: (key) => has.call(visit.value, key),
      pack: (key) => {
        this.contents.push(isMap ? Op.WeakEntry : Op.WeakMember, visit.node);
        this.put(key, visit, '(a key)');
        if (isMap) this.put(get.call(visit.value, key), visit, '(a value)');
      },
    };
  }

  private privateTable(of: AnyFunction, visit: Visit, fields: Privates, isDerived: boolean): SideTable {
    const has = fields[1];
    return {
      has: (key) => isObject(key) && has(key),
      pack: (object) => {
        const node = this.nodeOf(object, visit);
        const route = this.visits[node] ?? visit;
        if (isDerived) {
          this.shells.push(Op.Brand, node, null, visit.node);
          this.arrange(route, node, ownKeys(object));
        } else if (this.kindFor(getPrototypeOf(object))?.base !== of) {
          this.refuse(route, [
            `an object with private fields of ${of.name}, but another prototype`,
            'Leave its prototype as it is.',
          ]);
        }
        this.packFields(object, route, of, fields, false);
      },
    };
  }

  private packFields(
    object: object,
    route: Route,
    of: AnyFunction,
    [names, , read]: Privates,
    isStatic: boolean,
  ): void {
    let values: unknown[];
    try {
      values = read(object);
    } catch {
      this.refuse(route, ['not fully initialised yet', 'Call NewProcess once all its fields are set.']);
    }
    this.contents.push(Op.Fields, this.nodes.get(object), null, this.nodes.get(of), isStatic, values.length);
    for (let index = 0; index < values.length; index++) this.put(values[index], route, names[index]);
  }
}
