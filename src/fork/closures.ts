// What is known of each function on this thread: which unit of the program it is, and how to reach the
// variables that it captured. The instrumented workload calls `fn`, `members` and `key`.

import type { Script, Unit } from '../loader/program.js';

export type AnyFunction = (...args: never[]) => unknown;
export type Part = 'value' | 'get' | 'set';

/** Reads one captured variable, and writes it if some function assigns to it. */
export type Accessor = readonly [get: () => unknown, set?: (value: unknown) => void];
/** One accessor for each of a unit's captures, and a last one for `this` if it uses that. */
export type Environment = () => readonly Accessor[];

/** Returns a new instance of a unit, a function that sets its captured variables, and its environment. */
export type Factory = (
  this: unknown,
  hooks: unknown,
  require: unknown,
  superClass: unknown,
  keys: readonly PropertyKey[],
) => [AnyFunction, (values: unknown[]) => void, Environment];

export type Origin =
  | { kind: 'unit'; id: number; environment: Environment; keys: readonly PropertyKey[] }
  | { kind: 'member'; of: AnyFunction; isStatic: boolean; key: PropertyKey; part: Part }
  | { kind: 'bound'; target: AnyFunction; self: unknown; args: unknown[] };

export const PARTS: readonly Part[] = ['value', 'get', 'set'];
const NO_KEYS: readonly PropertyKey[] = [];

class Returns {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: this is what puts a subclass's field on `target`
    return target;
  }
}

/** Keeps the origin in a private field of the function: invisible, and far cheaper than a WeakMap. */
class Stamp extends Returns {
  readonly #origin: Origin;

  constructor(target: object, origin: Origin) {
    super(target);
    this.#origin = origin;
  }

  static read(target: object): Origin | undefined {
    return #origin in target ? target.#origin : undefined;
  }
}

export function originOf(value: unknown): Origin | undefined {
  return typeof value === 'function' ? Stamp.read(value) : undefined;
}

function stamp(value: unknown, origin: Origin): void {
  if (typeof value === 'function' && !Stamp.read(value)) new Stamp(value, origin);
}

/** Makes `bind` remember its arguments, which nothing else can read back. */
export function recordBindings(): void {
  const bind = Function.prototype.bind;
  Function.prototype.bind = function (this: AnyFunction, self: unknown, ...args: unknown[]) {
    const bound = bind.call(this, self, ...args);
    stamp(bound, { kind: 'bound', target: this, self, args });
    return bound;
  };
}

export class Closures {
  private readonly computedKeys: PropertyKey[] = [];
  private readonly factories: Factory[] = [];

  constructor(
    readonly units: readonly Unit[],
    private readonly evaluate: (script: Script) => unknown,
  ) {}

  /** Registers a function or class that was just created. */
  fn<F extends AnyFunction>(id: number, fn: F, environment: Environment): F {
    const count = this.units[id].computedKeys;
    return this.register(id, fn, environment, count === 0 ? NO_KEYS : this.computedKeys.splice(-count));
  }

  /** Registers the methods of an object literal. A null key stands for the next computed one. */
  members<T extends object>(object: T, rows: [PropertyKey | null, Part, number, Environment][]): T {
    for (const [key, part, id, environment] of rows.reverse()) {
      const property = Object.getOwnPropertyDescriptor(
        object,
        key ?? (this.computedKeys.pop() as PropertyKey),
      );
      stamp(property?.[part], { kind: 'unit', id, environment, keys: NO_KEYS });
    }
    return object;
  }

  key(value: unknown): PropertyKey {
    const key = typeof value === 'symbol' ? value : String(value);
    this.computedKeys.push(key);
    return key;
  }

  factory(id: number): Factory {
    this.factories[id] ??= this.evaluate(this.units[id].factory) as Factory;
    return this.factories[id];
  }

  register<F extends AnyFunction>(
    id: number,
    fn: F,
    environment: Environment,
    keys: readonly PropertyKey[],
  ): F {
    const { name, isClass, renamed } = this.units[id];
    stamp(fn, { kind: 'unit', id, environment, keys });
    if (isClass) stampMembers(fn);
    if (renamed && typeof fn.name === 'string') Object.defineProperty(fn, 'name', { value: name });
    return fn;
  }
}

function stampMembers(of: AnyFunction): void {
  for (const holder of [of, of.prototype]) {
    for (const key of Reflect.ownKeys(holder)) {
      const property = Object.getOwnPropertyDescriptor(holder, key);
      for (const part of PARTS)
        stamp(property?.[part], { kind: 'member', of, isStatic: holder === of, key, part });
    }
  }
}
