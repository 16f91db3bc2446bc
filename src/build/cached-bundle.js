// Makes a bundle that V8's code cache can hold: a script in dist/code/ that is one function, and in dist/
// a small module that runs it (boot/starter.ts).

import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { parse } from 'acorn';
import { build } from 'esbuild';

/** A script has no import statements, so Node's modules come through `require`. */
const requireBuiltins = {
  name: 'require-builtins',
  setup(bundler) {
    bundler.onResolve({ filter: /^[\w:/]+$/ }, ({ path, kind }) =>
      isBuiltin(path) && kind !== 'require-call' ? { path, namespace: 'builtin' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'builtin' }, ({ path }) => ({
      contents: `module.exports = require('${path}');`,
    }));
  },
};

/** Only a module may await at its top level. So it is built as one, and put in an async function. */
function awaiting(entry, options) {
  return {
    ...options,
    stdin: { contents: `import * as all from './${entry}'; bundleExports = all;`, resolveDir: '.' },
    format: 'esm',
    plugins: [...options.plugins, requireBuiltins],
    banner: { js: 'module.exports = (async (bundleExports) => {' },
    footer: { js: 'return bundleExports; })();' },
  };
}

/** Turns each `import(…)` into `importLater(…)`. */
function withoutImportCalls(code) {
  if (!code.includes('import(')) return code;
  const cuts = [0];
  (function search(node) {
    if (node.type === 'ImportExpression') cuts.push(node.start + 'import'.length);
    for (const child of Object.values(node)) if (child && typeof child === 'object') search(child);
  })(parse(code, { ecmaVersion: 'latest' }));
  return cuts
    .sort((a, b) => a - b)
    .map((cut, index) => code.slice(cut, cuts[index + 1]))
    .join('Later');
}

/** Returns esbuild's result. */
export async function buildCached(name, { entry, awaits, program }, common) {
  const options = {
    ...common,
    write: false,
    define: { ...common.define, 'import.meta.url': 'bundleUrl', 'import.meta': 'bundleMeta' },
  };
  const [result, starter] = await Promise.all([
    build(awaits ? awaiting(entry, options) : { ...options, entryPoints: [entry], format: 'cjs' }),
    build({
      ...options,
      entryPoints: [`src/boot/${program ? 'program' : 'starter'}.ts`],
      format: 'iife',
      globalName: 'starter',
    }),
  ]);
  const code = `(function (module, require, bundleFile, importLater) { 'use strict';
const bundleUrl = require('node:url').pathToFileURL(bundleFile).href, bundleMeta = { url: bundleUrl };
${withoutImportCalls(result.outputFiles[0].text.replace(/^#!.*/, ''))}})`;
  const digest = createHash('sha256').update(code).digest('hex').slice(0, 16);

  mkdirSync('dist/code', { recursive: true });
  writeFileSync(`dist/code/${name}.js`, code);
  writeFileSync(
    `dist/${name}.cjs`,
    `${program ? '#!/usr/bin/env node\n' : ''}${starter.outputFiles[0].text}module.exports = starter.start('${name}', '${digest}');\n`,
    { mode: program ? 0o755 : 0o644 },
  );
  return result;
}
