// Bundles the package into dist/. Bundled, memtop starts in a fraction of the time, and its threads get
// plain JavaScript, which they need: loader hooks do not reach workers on Node.js 20.

import { readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const common = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  outdir: 'dist',
  // This inlines constants across files, which the access path depends on. Names stay as they are.
  minifySyntax: true,
  minifyWhitespace: true,
  lineLimit: 200,
  // The `imports` of package.json: bundles that are loaded late, or not at all.
  external: ['#instrument', '#screen'],
  logLevel: 'warning',
};

/** Ink imports React's developer tools only where DEV is set, and they are not installed. */
const withoutDevtools = {
  name: 'without-devtools',
  setup(bundler) {
    bundler.onLoad({ filter: /ink[\\/]build[\\/]devtools\.js$/ }, () => ({ contents: '' }));
  },
};

/** meow sets up a normaliser of package.json files as it loads, which is slow, and of no use here. */
const withoutNormaliser = {
  name: 'without-normaliser',
  setup(bundler) {
    bundler.onLoad({ filter: /meow[\\/]build[\\/]dependencies\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace('= requireNormalize();', '= () => {};'),
    }));
  },
};

rmSync('dist', { recursive: true, force: true });
await Promise.all([
  // Ink awaits at its top level, so it can only be a module. Headless runs never load it.
  build({
    ...common,
    entryPoints: { index: 'src/index.ts', screen: 'src/ui/show.tsx' },
    format: 'esm',
    // Given `fetch`, Ink's layout engine loads a whole HTTP client to read its own data: URL.
    define: { 'process.env.NODE_ENV': '"production"', 'process.env.DEV': '"false"', fetch: 'undefined' },
    alias: {
      'string-width': './src/ui/stand-ins/string-width.ts',
      '@alcalzone/ansi-tokenize': './src/ui/stand-ins/ansi-tokenize.ts',
    },
    // For the CommonJS packages in the bundle.
    banner: {
      js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
    },
    plugins: [withoutDevtools],
  }),
  // CommonJS, because a thread that does without the module loader starts sooner and is smaller.
  build({
    ...common,
    entryPoints: {
      cli: 'src/cli.ts',
      instrument: 'src/loader/instrument.ts',
      'string-width': 'string-width',
      'workload-thread': 'src/runtime/thread/main.ts',
      'trace-thread': 'src/trace/thread.ts',
    },
    format: 'cjs',
    outExtension: { '.js': '.cjs' },
    define: { 'import.meta.url': 'bundleUrl', 'import.meta': 'bundleMeta' },
    banner: {
      js: "'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href, bundleMeta = { url: bundleUrl };",
    },
    plugins: [withoutNormaliser],
  }),
]);
