// The parent's half of NewProcess: gathers the entry point, its argument and all that they can reach.

import { types } from 'node:util';
import { fileAndLine, type Positions } from '../loader/positions.js';
import type { Capture } from '../loader/program.js';
import { type Accessor, type AnyFunction, type Origin, originOf, PARTS } from './closures.js';
import { explain, kindOf, ownerOfPrototype, syncShell } from './kinds.js';
import {
  Attribute,
  Kind,
  type Parcel,
  type ParcelNode,
  type Property,
  type Realm,
  type Ref,
  type Shell,
} from './parcel.js';

/** How a value was reached, for the message if it cannot travel: a variable, or a step from another value. */
type Route = { readonly variable: Capture | string } | { readonly from: Route; readonly step: unknown };

const PROBE = Symbol('probe');
const BORN_WITH: readonly PropertyKey[] = ['length', 'name', 'prototype'];
const FUNCTION_PROTOTYPES = [() => {}, async () => {}, function* () {}, async function* () {}].map(
  Object.getPrototypeOf,
);

/** Throws a TypeError that names the variable if something cannot travel. */
export function pack(realm: Realm, positions: Positions, entryPoint: unknown, processArg: unknown): Parcel {
  return new Packer(realm, positions).pack(entryPoint, processArg);
}

class Packer {
  private readonly nodes: ParcelNode[] = [];
  private readonly refs = new Map<unknown, Ref>();
  /** A queue in place of recursion, so that a long linked list cannot overflow the stack. */
  private readonly queue: [value: object, index: number, route: Route][] = [];
  private readonly boxes: [assigned: number, accessor: Accessor, box: Ref][] = [];
  private readonly weak: [
    WeakMap<object, unknown> | WeakSet<object>,
    ParcelNode,
    Route,
    seen: Set<unknown>,
  ][] = [];

  constructor(
    private readonly realm: Realm,
    private readonly positions: Positions,
  ) {}

  pack(entryPoint: unknown, processArg: unknown): Parcel {
    const { patches } = this.realm;
    const parcel: Parcel = {
      nodes: this.nodes,
      entryPoint: this.ref(entryPoint, { variable: 'entryPoint' }),
      processArg: this.ref(processArg, { variable: 'processArg' }),
      patches: patches.list().map(([target, key, property]) => {
        const variable = `${target} ${key}`.replace('globalThis ', '').replaceAll(' ', '.');
        return [target, key, this.ref(property, { variable })];
      }),
    };
    do {
      for (let next = this.queue.pop(); next; next = this.queue.pop()) {
        const [value, index, route] = next;
        this.nodes[index] =
          typeof value === 'function'
            ? this.packFunction(value as AnyFunction, route)
            : this.packObject(value, route);
      }
      this.packWeakEntries();
    } while (this.queue.length > 0);
    return parcel;
  }

  private ref(value: unknown, route: Route): Ref {
    if (
      typeof value === 'object' ? value === null : typeof value !== 'function' && typeof value !== 'symbol'
    ) {
      return value as Ref;
    }
    let ref = this.refs.get(value);
    if (ref) return ref;
    ref = [this.nodes.length];
    this.refs.set(value, ref);

    const shell = this.leafShell(value as object | symbol);
    if (!shell) this.queue.push([value as object, this.nodes.length, route]);
    // A queued value's node is replaced when its turn comes.
    this.nodes.push({ shell: shell ?? [Kind.Object] });
    return ref;
  }

  /** For a value that leads to no others. */
  private leafShell(value: object | symbol): Shell | undefined {
    const name = this.realm.builtins.nameOf(value);
    if (name !== undefined) return [Kind.Builtin, name];
    if (typeof value === 'symbol')
      return [Kind.Symbol, value.description, Symbol.keyFor(value) !== undefined];
    return syncShell(value);
  }

  private packFunction(fn: AnyFunction, route: Route): ParcelNode {
    const origin = originOf(fn);
    if (!origin) throw this.refusal(route, ...explain(fn));
    let node: ParcelNode;
    if (origin.kind === 'unit') {
      node = this.packUnit(fn, origin, route);
    } else if (origin.kind === 'member') {
      node = {
        shell: [
          Kind.Member,
          this.ref(origin.of, route),
          origin.isStatic,
          this.ref(origin.key, route),
          origin.part,
        ],
      };
    } else {
      const args = origin.args.map((arg) => this.ref(arg, { from: route, step: '(a bound argument)' }));
      const self = this.ref(origin.self, { from: route, step: 'this' });
      node = { shell: [Kind.Bound, this.ref(origin.target, route), self, args] };
    }
    const keys = Reflect.ownKeys(fn).filter((key) => !BORN_WITH.includes(key));
    const unit = origin.kind === 'unit' ? this.realm.closures.units[origin.id] : undefined;
    if (unit && fn.name !== unit.name && Object.hasOwn(fn, 'name')) keys.push('name');
    const above = Object.getPrototypeOf(fn);
    if (!unit?.isClass && !FUNCTION_PROTOTYPES.includes(above))
      node.prototype = this.ref(above, { from: route, step: '(its prototype)' });
    if (hasPrototypeOfNote(fn)) {
      if (ownerOfPrototype(fn.prototype) === fn) this.ref(fn.prototype, { from: route, step: 'prototype' });
      else keys.push('prototype');
    }
    return this.packProperties(node, fn, keys, route);
  }

  private packUnit(
    fn: AnyFunction,
    { id, environment, keys }: Origin & { kind: 'unit' },
    route: Route,
  ): ParcelNode {
    const { captures, usesThis, isClass, obstacle, at } = this.realm.closures.units[id];
    if (obstacle) {
      const what = `a function (${fileAndLine(this.positions.inBundle(at))}) that uses ${obstacle}`;
      throw this.refusal(route, what, 'Put the value that it needs in a variable, and use that.');
    }
    const accessors = environment();
    const items = captures.map((capture, index) => this.packCapture(capture, accessors[index]));
    const self = usesThis ? this.packCapture({ name: 'this', at }, accessors[captures.length]) : undefined;
    const superClass = isClass ? Object.getPrototypeOf(fn) : undefined;
    const superRef =
      superClass === Function.prototype
        ? null
        : this.ref(superClass, { from: route, step: '(its base class)' });
    return { shell: [Kind.Function, id, self, superRef, keys.map((key) => this.ref(key, route))], items };
  }

  private packCapture(variable: Capture, accessor: Accessor): Ref {
    const route = { variable };
    let value: unknown;
    try {
      value = accessor[0]();
    } catch (error) {
      if (!(error instanceof ReferenceError)) throw error;
      throw this.refusal(route, 'not initialised yet', 'Declare it before the call.');
    }
    const { assigned } = variable;
    if (assigned === undefined) return this.ref(value, route);

    const known = this.boxes.find(
      ([other, reach]) => other === assigned && isSameVariable(accessor, reach, value),
    );
    if (known) return known[2];
    const node: ParcelNode = { shell: [Kind.Box] };
    const box: Ref = [this.nodes.push(node) - 1];
    node.items = [this.ref(value, route)];
    this.boxes.push([assigned, accessor, box]);
    return box;
  }

  private packObject(object: object, route: Route): ParcelNode {
    const owner = types.isProxy(object) ? undefined : ownerOfPrototype(object);
    const kind = owner ? Kind.Prototype : kindOf(object);
    if (kind === undefined) throw this.refusal(route, ...explain(object));
    const item = (value: unknown, step: unknown): Ref => this.ref(value, { from: route, step });
    const prototype = Object.getPrototypeOf(object);
    let keys: PropertyKey[] | undefined;
    let node: ParcelNode;

    switch (kind) {
      case Kind.Prototype:
        node = { shell: [kind, this.ref(owner, route)] };
        keys = Reflect.ownKeys(object).filter((key) => key !== 'constructor');
        break;
      case Kind.Array: {
        const array = object as unknown[];
        const items: Ref[] = new Array(array.length);
        let count = 0;
        Array.prototype.forEach.call(array, (value, index) => {
          items[index] = item(value, index);
          count++;
        });
        node = { shell: [kind], items };
        // Listing the keys of a long array is slow, so it is done only if there is more than elements.
        const plain = prototype === Array.prototype && Object.values(array).length === count;
        keys = plain ? Object.getOwnPropertySymbols(array) : Reflect.ownKeys(array).slice(count + 1);
        break;
      }
      case Kind.Map:
        node = { shell: [kind], items: [] };
        Map.prototype.forEach.call(object, (value, key) =>
          node.items?.push(item(key, '(a key)'), item(value, key)),
        );
        break;
      case Kind.Set:
        node = { shell: [kind], items: [] };
        Set.prototype.forEach.call(object, (value) => node.items?.push(item(value, '(a member)')));
        break;
      case Kind.WeakMap:
      case Kind.WeakSet:
        node = { shell: [kind], items: [] };
        this.weak.push([object as WeakSet<object>, node, route, new Set()]);
        break;
      case Kind.Cloned: {
        node = { shell: [kind, object] };
        if (object instanceof String) keys = [];
        if (!ArrayBuffer.isView(object)) break;
        // Listing a view's keys would list every index, so that is done only for the workload's own classes.
        const ownClass = ownerOfPrototype(prototype);
        keys = ownClass
          ? Reflect.ownKeys(object).slice((object as Uint8Array).length ?? 0)
          : this.realm.keys.filter((key) => Object.hasOwn(object, key));
        if (keys.length === 0 && !ownClass && !Buffer.isBuffer(object)) return node;
        break;
      }
      case Kind.Url:
        return { shell: [kind, (object as URL).href] };
      default:
        node = { shell: [kind] };
    }
    if (prototype !== Object.prototype)
      node.prototype = item(this.nearestPortable(prototype, kind), '(its class)');
    return this.packProperties(node, object, keys ?? Reflect.ownKeys(object), route);
  }

  /** Node has error classes that no module exports. Such an error arrives as the class above. */
  private nearestPortable(prototype: object | null, kind: Kind): object | null {
    if (kind !== Kind.Error || !prototype) return prototype;
    if (ownerOfPrototype(prototype) || this.realm.builtins.nameOf(prototype)) return prototype;
    return this.nearestPortable(Object.getPrototypeOf(prototype), kind);
  }

  private packProperties(
    node: ParcelNode,
    object: object,
    keys: readonly PropertyKey[],
    route: Route,
  ): ParcelNode {
    for (const key of keys) {
      let property = Object.getOwnPropertyDescriptor(object, key) as PropertyDescriptor;
      if (isUnchangedMember(object, key, property)) continue;
      if (key === 'stack' && object instanceof Error)
        property = { value: object.stack, writable: true, configurable: true };
      const next = { from: route, step: key };
      const attributes =
        (property.writable ? Attribute.Writable : 0) |
        (property.enumerable ? Attribute.Enumerable : 0) |
        (property.configurable ? Attribute.Configurable : 0);
      const packed: Property =
        'value' in property
          ? [this.ref(key, next), attributes, this.ref(property.value, next)]
          : [
              this.ref(key, next),
              attributes | Attribute.Accessor,
              this.ref(property.get, next),
              this.ref(property.set, next),
            ];
      node.properties ??= [];
      node.properties.push(packed);
    }
    if (Object.isExtensible(object)) return node;
    if (Object.isFrozen(object)) node.closed = 'frozen';
    else node.closed = Object.isSealed(object) ? 'sealed' : 'inextensible';
    return node;
  }

  /** A weak collection cannot be listed, but the child can only ever ask about keys that it was sent. */
  private packWeakEntries(): void {
    for (const [collection, node, route, seen] of this.weak) {
      for (const [key, ref] of this.refs) {
        if (seen.has(key) || !collection.has(key as object)) continue;
        seen.add(key);
        node.items?.push(ref);
        if (collection instanceof WeakMap)
          node.items?.push(this.ref(collection.get(key as object), { from: route, step: '(a value)' }));
      }
    }
  }

  private refusal(route: Route, what: string, advice: string): TypeError {
    let path = '';
    let root = route;
    for (; 'from' in root; root = root.from) {
      const { step } = root;
      if (typeof step !== 'string') path = `[${typeof step === 'object' ? '…' : String(step)}]${path}`;
      else path = `${step.startsWith('(') ? ' ' : '.'}${step}${path}`;
    }
    const { variable } = root;
    const position = typeof variable === 'string' ? undefined : this.positions.inBundle(variable.at);
    const name = typeof variable === 'string' ? variable : (position?.name ?? variable.name);
    const place = position ? `, used at ${fileAndLine(position)},` : '';
    return new TypeError(
      `NewProcess cannot copy \`${name}${path}\`${place} to the new process: it is ${what}. ${advice}`,
    );
  }
}

/** Two closures of one function may or may not share a variable. Writing through one of them tells. */
function isSameVariable([, set]: Accessor, [otherGet]: Accessor, value: unknown): boolean {
  set?.(PROBE);
  const same = otherGet() === PROBE;
  set?.(value);
  return same;
}

/** False for the empty prototype that every plain function is born with. */
function hasPrototypeOfNote(fn: AnyFunction): boolean {
  const { prototype } = fn;
  if (!Object.hasOwn(fn, 'prototype') || types.isGeneratorFunction(fn)) return false;
  if (Object(prototype) !== prototype || Object.getPrototypeOf(prototype) !== Object.prototype) return true;
  return Reflect.ownKeys(prototype).length !== 1 || ownerOfPrototype(prototype) !== fn;
}

/** A method that its class will have anyway once it is rebuilt. */
function isUnchangedMember(holder: object, key: PropertyKey, property: PropertyDescriptor): boolean {
  if (property.enumerable || !property.configurable) return false;
  return PARTS.every((part) => {
    if (!(part in property) || (part !== 'value' && property[part] === undefined)) return true;
    const origin = originOf(property[part]);
    return (
      origin?.kind === 'member' &&
      origin.key === key &&
      holder === (origin.isStatic ? origin.of : origin.of.prototype)
    );
  });
}
