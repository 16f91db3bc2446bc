// Values that every thread has its own of: `console`, `Math.floor`, Node's modules, memtop's classes.
// They are not copied. They travel as a name, and the new process looks the name up on its thread.

import type { Program } from '../loader/program.js';

const GLOBAL = 'globalThis';
const DEPTH = 3;

/** A fork needs these prototypes even where the workload never names them. */
const ALWAYS =
  `Object Function Array Map Set WeakMap WeakSet Date RegExp ArrayBuffer SharedArrayBuffer DataView
  Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array Float32Array
  Float64Array BigInt64Array BigUint64Array Buffer Number String Boolean Symbol Error TypeError RangeError
  SyntaxError ReferenceError EvalError URIError AggregateError`.split(/\s+/);

export class Builtins {
  private readonly names = new Map<unknown, string>();
  private readonly values = new Map<string, unknown>();
  private readonly words: ReadonlySet<string>;

  /** Make it before the workload runs, or the workload's own globals would count as built in. */
  constructor(
    program: Program,
    private readonly load: (specifier: string) => object,
    private readonly onObject: (name: string, object: object) => void,
  ) {
    this.words = new Set([...program.words, 'prototype']);
    const viaGlobalThis = program.globals.includes(GLOBAL) || program.globals.includes('global');
    this.add(globalThis, GLOBAL, 0);
    for (const name of new Set([...ALWAYS, ...(viaGlobalThis ? program.words : program.globals)])) {
      if (Object.hasOwn(globalThis, name))
        this.add(Reflect.get(globalThis, name), `${GLOBAL} ${name}`, DEPTH - 1);
    }
    for (const name of Object.getOwnPropertyNames(Symbol))
      this.add(Reflect.get(Symbol, name), `${GLOBAL} Symbol ${name}`, 0);
    this.add(this.require, `${GLOBAL} require`, 0);
  }

  /** The `require` that the workload sees. It is for Node's modules and memtop; the rest is bundled. */
  readonly require = (specifier: string): object => {
    if (!this.values.has(specifier)) {
      const exports = this.load(specifier);
      this.add(exports, specifier, DEPTH);
      const properties = Object.getOwnPropertyDescriptors(exports);
      const namespace = Object.create(null, { ...properties, default: { value: exports, enumerable: true } });
      this.add(namespace, `${specifier} *`, 0);
    }
    return this.values.get(specifier) as object;
  };

  namespace(specifier: string): object {
    return this.valueOf(`${specifier} *`) as object;
  }

  nameOf(value: unknown): string | undefined {
    return this.names.get(value);
  }

  valueOf(name: string): unknown {
    if (!this.values.has(name)) this.require(name.split(' ')[0]);
    return this.values.get(name);
  }

  /** Follows only the property names that the workload spells out, which keeps this small and quick. */
  private add(value: unknown, name: string, depth: number): void {
    const hasProperties = typeof value === 'function' || (typeof value === 'object' && value !== null);
    if (!hasProperties && typeof value !== 'symbol') return;
    this.values.set(name, value);
    if (!this.names.has(value)) this.names.set(value, name);
    if (!hasProperties) return;
    this.onObject(name, value);
    if (typeof value === 'function') this.add(value.prototype, `${name} prototype`, depth - 1);
    if (depth <= 0) return;

    for (let holder = value; holder && holder !== Object.prototype; holder = Object.getPrototypeOf(holder)) {
      this.addProperties(value, holder, name, depth);
    }
    if (value === Object.prototype) this.addProperties(value, value, name, depth);
  }

  private addProperties(value: object, holder: object, name: string, depth: number): void {
    for (const key of Object.getOwnPropertyNames(holder)) {
      if (!this.words.has(key) || key === 'constructor' || this.values.has(`${name} ${key}`)) continue;
      try {
        this.add(Reflect.get(value, key), `${name} ${key}`, depth - 1);
      } catch {
        // A getter that needs an instance, such as Map.prototype.size, has no value to name.
      }
    }
  }
}
