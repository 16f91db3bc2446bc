import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { bundle, LoadError } from './bundle.js';
import { instrument } from './instrument.js';
import type { Program } from './program.js';

/** Rejects with a `LoadError` if the workload does not compile. */
export async function compile(file: string, onSource: (path: string) => void = () => {}): Promise<Program> {
  onSource(resolve(file));
  if (!existsSync(file)) throw new LoadError(`${file}: no such file`);
  const path = realpathSync(file);
  return instrument(path, await bundle(path, onSource));
}
