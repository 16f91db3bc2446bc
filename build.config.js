// Bundles the package into dist/. Bundled, memtop starts in a fraction of the time, and its threads get
// plain JavaScript, which they need: loader hooks do not reach workers on Node.js 20.

import { rmSync } from 'node:fs';
import { build } from 'esbuild';

const common = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  outdir: 'dist',
  // This inlines constants across files, which the access path depends on. Names stay as they are.
  minifySyntax: true,
  logLevel: 'warning',
};

/** Ink imports React's developer tools only where DEV is set, and they are not installed. */
const withoutDevtools = {
  name: 'without-devtools',
  setup(bundler) {
    bundler.onLoad({ filter: /ink[\\/]build[\\/]devtools\.js$/ }, () => ({ contents: '' }));
  },
};

rmSync('dist', { recursive: true, force: true });
await Promise.all([
  build({
    ...common,
    entryPoints: ['src/cli.ts', 'src/index.ts'],
    format: 'esm',
    splitting: true,
    chunkNames: '[name]-[hash]',
    define: { 'process.env.NODE_ENV': '"production"', 'process.env.DEV': '"false"' },
    // For the CommonJS packages in the bundle.
    banner: {
      js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
    },
    plugins: [withoutDevtools],
  }),
  // CommonJS, because a thread that does without the module loader starts sooner and is smaller.
  build({
    ...common,
    entryPoints: { 'workload-thread': 'src/runtime/thread/main.ts', 'trace-thread': 'src/trace/thread.ts' },
    format: 'cjs',
    outExtension: { '.js': '.cjs' },
    define: { 'import.meta.url': 'bundleUrl' },
    banner: { js: "'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
  }),
]);
