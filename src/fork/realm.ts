// A compiled workload on one thread. This is all that the runtime needs of the fork rule.

import type { Program } from '../loader/program.js';
import type { StackTraces } from '../loader/stack-traces.js';
import { Builtins } from './builtins.js';
import { Closures, originOf, recordBindings } from './closures.js';
import { createHooks } from './hooks.js';
import { pack } from './pack.js';
import type { Parcel, Realm as Parts } from './parcel.js';
import { Patches } from './patches.js';
import { unpack } from './unpack.js';

export class Realm {
  private readonly parts: Parts;

  /** Whatever the thread's globals are by now, and whatever `load` returns, counts as built in. */
  constructor(
    private readonly program: Program,
    private readonly stacks: StackTraces,
    load: (specifier: string) => object,
    seat: { readonly doom: unknown },
  ) {
    const closures = new Closures(program.units, (script) => stacks.evaluate(script));
    if (program.words.includes('bind')) recordBindings();
    const patches = new Patches(program);
    const builtins = new Builtins(program, load, (name, object) => patches.watch(name, object));
    const hooks = createHooks(seat, closures, builtins);
    this.parts = { closures, builtins, patches, keys: program.keys, hooks };
  }

  runTopLevel(): Promise<void> {
    const main = this.stacks.evaluate(this.program.main) as (
      hooks: unknown,
      require: unknown,
    ) => Promise<void>;
    return main(this.parts.hooks, this.parts.builtins.require);
  }

  /** Throws a TypeError that names the variable if something cannot travel. */
  pack(entryPoint: unknown, processArg: unknown): Parcel {
    return pack(this.parts, this.stacks.positions, entryPoint, processArg);
  }

  unpack(parcel: Parcel): { entryPoint: unknown; processArg: unknown } {
    return unpack(this.parts, parcel);
  }

  /** Undoes what a process did to built-in objects. False if it cannot: the thread must then run no other. */
  reset(): boolean {
    try {
      this.parts.patches.undo();
      return true;
    } catch {
      return false;
    }
  }
}

/** The function behind any number of `bind` calls. */
export function unbound(fn: unknown): unknown {
  const origin = originOf(fn);
  return origin?.kind === 'bound' ? unbound(origin.target) : fn;
}

/** The unit that a function stands for: the number under which the kernel knows an entry point. */
export function entryOf(fn: unknown): number {
  const origin = originOf(unbound(fn));
  if (origin?.kind === 'member') return entryOf(origin.of);
  return origin?.kind === 'unit' ? origin.id : -1;
}
