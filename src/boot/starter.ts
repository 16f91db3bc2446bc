// All that is in a dist/*.cjs: it runs the bundle of its name in dist/code/, from the code cache if it can.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { cacheFileFor, readCode, writeCode } from './code-cache.js';

/** A bundle's `import()`, which V8 does not give to cached code. */
async function importLater(specifier: string): Promise<unknown> {
  // Another bundle needs no module loader, which takes long to start.
  return specifier.startsWith('#') ? require(specifier) : import(specifier);
}

/** Returns the bundle's exports, or a promise of them if it awaits at its top level. */
export function start(name: string, digest: string): unknown {
  const filename = join(__dirname, 'code', `${name}.js`);
  const cacheFile = cacheFileFor(`${name}-${digest}`);
  const cached = cacheFile === undefined ? undefined : readCode(cacheFile);
  const script = new Script(readFileSync(filename, 'utf8'), { filename, cachedData: cached?.data });
  const used = script.cachedDataRejected ? undefined : cached;
  if (cacheFile && !used?.isFresh) {
    const rewrites = used ? used.rewrites + 1 : 0;
    process.once('exit', () => writeCode(cacheFile, () => script.createCachedData(), rewrites));
  }

  const bundle = { exports: {} };
  script.runInThisContext()(bundle, require, __filename, importLater);
  return bundle.exports;
}
