// Changes that a workload makes to built-in objects: `globalThis.total = 0`, `Math.random = seeded`,
// `process.env.MODE = 'fast'`. A child inherits them like any variable, and its thread forgets them.

import type { Program } from '../loader/program.js';

/** Which watched object, which property, and what it is now; undefined if it was deleted. */
export type Patch = readonly [target: number, key: string, property: PropertyDescriptor | undefined];

export class Patches {
  private readonly watched: { object: object; path: string; before: Map<string, PropertyDescriptor> }[] = [];

  /** Make it before the workload runs. */
  constructor(program: Program) {
    for (const path of program.patched) {
      const object = path.reduce<unknown>((holder, key) => Reflect.get(Object(holder), key), globalThis);
      if (Object(object) !== object) continue;
      const before = new Map(Object.entries(Object.getOwnPropertyDescriptors(object)));
      this.watched.push({ object: object as object, path: path.join('.') || 'globalThis', before });
    }
  }

  nameOf([target, key]: Patch): string {
    return `${this.watched[target].path}.${key}`;
  }

  list(): Patch[] {
    const patches: Patch[] = [];
    for (const [target, { object, before }] of this.watched.entries()) {
      for (const key of new Set([...before.keys(), ...Object.getOwnPropertyNames(object)])) {
        const old = before.get(key);
        const now = Object.getOwnPropertyDescriptor(object, key);
        // Node's lazy globals start as getters and replace themselves, which is no doing of the workload.
        if (old?.get || (old && now && Object.is(old.value, now.value))) continue;
        patches.push([target, key, now]);
      }
    }
    return patches;
  }

  apply([target, key, property]: Patch): void {
    const { object } = this.watched[target];
    if (property) Object.defineProperty(object, key, { ...property, configurable: true });
    else Reflect.deleteProperty(object, key);
  }

  undo(): void {
    for (const [target, key] of this.list()) this.apply([target, key, this.watched[target].before.get(key)]);
  }
}
