// The object that an instrumented workload calls: see loader/instrument.ts.

import { SyncObject } from '../sync/blocking.js';
import type { Builtins } from './builtins.js';
import type { Closures } from './closures.js';

export function createHooks(
  seat: { readonly doom: unknown },
  closures: Closures,
  builtins: Builtins,
): object {
  return {
    fn: closures.fn.bind(closures),
    members: closures.members.bind(closures),
    key: closures.key.bind(closures),

    /** Gives a synchronisation object the name of its variable. */
    label(name: string, object: unknown): unknown {
      if (object instanceof SyncObject) object.title = object.title.replace(' #', () => ` ${name}#`);
      return object;
    },

    /** Starts every `catch` and `finally` block. */
    unwind(): void {
      if (seat.doom !== undefined) throw seat.doom;
    },

    import(specifier: string, names: string[] = []): object {
      const namespace = builtins.namespace(specifier);
      const missing = names.find((name) => !(name in namespace));
      if (missing) throw new SyntaxError(`'${specifier}' has no export named '${missing}'`);
      return namespace;
    },

    async importLater(specifier: unknown): Promise<object> {
      return builtins.namespace(String(specifier));
    },
  };
}
