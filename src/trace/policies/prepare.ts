// From a policy's name to what a replay needs of it.

import type { PolicyName } from '../../kernel/layout.js';
import { POLICIES } from '../../kernel/swap/policies/index.js';
import type { Trace } from '../read/reader.js';
import type { FactOf } from '../steps/observer.js';
import type { TracePolicyFactory } from './context.js';
import { BUILT_IN } from './names.js';
import { NEVER, nextUses, opt } from './opt.js';
import { ownPolicy } from './own.js';
import { type CompiledPolicy, compilePolicy, PolicyFile } from './policy-file.js';

/** Those that are files, by name. */
export type CompiledPolicies = ReadonlyMap<string, CompiledPolicy>;

export interface PreparedPolicy {
  /** For one replay. */
  factory(frames: number): Promise<TracePolicyFactory> | TracePolicyFactory;
  /** The number that steps/why.ts puts into words. */
  readonly factOf: FactOf;
}

/** Rejects with a `LoadError` if one does not compile. */
export async function compilePolicies(
  names: readonly string[],
  onSource?: (path: string) => void,
): Promise<CompiledPolicies> {
  const files = names.filter((name) => !BUILT_IN.includes(name));
  return new Map(
    await Promise.all(files.map(async (name) => [name, await compilePolicy(name, onSource)] as const)),
  );
}

/** For `opt` this reads the whole trace. */
export async function preparePolicy(
  name: string,
  compiled: CompiledPolicies,
  trace: Trace,
  onProgress: (text: string) => void,
): Promise<PreparedPolicy> {
  if (name === 'opt') {
    const next = nextUses(await trace.hold(onProgress));
    return {
      factory: () => opt(next),
      factOf: ({ usedAt }) => (next[usedAt - 1] === NEVER ? 0 : next[usedAt - 1] + 1),
    };
  }
  const factOf: FactOf = ({ loadedAt, usedAt, spared }) =>
    name === 'clock' ? spared : name === 'fifo' ? loadedAt : usedAt;
  const source = compiled.get(name);
  if (!source) return { factory: () => POLICIES[name as PolicyName], factOf };
  const file = new PolicyFile(source);
  return { factory: (frames) => ownPolicy(file, trace.pages, frames), factOf };
}
