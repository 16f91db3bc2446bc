// Changes that a workload makes to built-in objects: `globalThis.total = 0`, `Math.random = seeded`,
// `CCPU.prototype.fill = …`. A child inherits them like any variable, and its thread forgets them.
//
// Comparing every property of every built-in at each fork would be slow. So an object is watched whole
// if the source changes it by name, and otherwise only in the properties that the source might replace.

import type { Program } from '../loader/program.js';

/** The built-in's name, the property, and what that is now; undefined if it was deleted. */
export type Patch = readonly [target: string, key: string, property: PropertyDescriptor | undefined];

interface Watch {
  readonly name: string;
  readonly whole: boolean;
  readonly before: Map<string, PropertyDescriptor | undefined>;
}

export class Patches {
  private readonly watches = new Map<object, Watch>();

  constructor(private readonly program: Program) {}

  /** Call it for each name of a built-in object, before the workload can reach that. */
  watch(name: string, object: object): void {
    const whole = this.program.patched.includes(name);
    if (this.watches.has(object) && !whole) return;
    const keys = whole
      ? Object.getOwnPropertyNames(object)
      : this.program.keys.filter((key) => Object.getOwnPropertyDescriptor(object, key)?.writable);
    const before = new Map(keys.map((key) => [key, Object.getOwnPropertyDescriptor(object, key)]));
    if (whole || keys.length > 0) this.watches.set(object, { name, whole, before });
  }

  list(): Patch[] {
    const patches: Patch[] = [];
    this.eachChange((_object, { name }, key, now) => patches.push([name, key, now]));
    return patches;
  }

  undo(): void {
    this.eachChange((object, { before }, key) => applyPatch(object, key, before.get(key)));
  }

  private eachChange(
    visit: (object: object, watch: Watch, key: string, now?: PropertyDescriptor) => void,
  ): void {
    for (const [object, watch] of this.watches) {
      const { whole, before } = watch;
      for (const key of whole
        ? new Set([...before.keys(), ...Object.getOwnPropertyNames(object)])
        : before.keys()) {
        const old = before.get(key);
        const now = Object.getOwnPropertyDescriptor(object, key);
        // Node's lazy globals start as getters and replace themselves, which is no doing of the workload.
        if (old?.get || (old && now && Object.is(old.value, now.value))) continue;
        visit(object, watch, key, now);
      }
    }
  }
}

/** What it adds stays configurable, so that it can be undone. */
export function applyPatch(object: object, key: string, property: PropertyDescriptor | undefined): void {
  const configurable = Object.getOwnPropertyDescriptor(object, key)?.configurable ?? true;
  if (property) Object.defineProperty(object, key, { ...property, configurable });
  else Reflect.deleteProperty(object, key);
}
