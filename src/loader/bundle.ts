// A workload and all that it imports, as one module of plain JavaScript.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import type * as esbuild from 'esbuild';
import { decodeText } from '../text/decode.js';
import { displayPath } from './positions.js';

/** The workload does not compile. The message is for its author. */
export class LoadError extends Error {}

export interface Bundle {
  readonly code: string;
  readonly sourceMap: string;
  readonly folder: string;
}

/** Calls `onSource` with each of the user's files that it reads, even if it then fails. */
export async function bundle(file: string, onSource: (path: string) => void): Promise<Bundle> {
  const { build } = createRequire(import.meta.url)('esbuild') as typeof esbuild;
  const folder = dirname(file);
  try {
    const { outputFiles } = await build({
      entryPoints: [file],
      absWorkingDir: folder,
      outfile: join(folder, 'bundle.js'),
      write: false,
      bundle: true,
      format: 'esm',
      platform: 'node',
      target: `node${process.versions.node}`,
      external: ['memtop'],
      sourcemap: 'external',
      treeShaking: false,
      logLevel: 'silent',
      // Lowered, static fields become statements, which run once; and private members become
      // WeakMaps, which a fork can read.
      supported: {
        'class-static-field': false,
        'class-static-blocks': false,
        'class-private-field': false,
        'class-private-method': false,
        'class-private-accessor': false,
        'class-private-static-field': false,
        'class-private-static-method': false,
        'class-private-static-accessor': false,
        'class-private-brand-check': false,
      },
      plugins: [sourceReader(onSource)],
    });
    const output = (name: string): string => outputFiles.find(({ path }) => path.endsWith(name))?.text ?? '';
    return { code: output('bundle.js'), sourceMap: output('bundle.js.map'), folder };
  } catch (error) {
    const { errors } = error as Partial<esbuild.BuildFailure>;
    if (!errors) throw error;
    throw new LoadError(errors.map((message) => describe(message, folder)).join('\n'));
  }
}

function sourceReader(onSource: (path: string) => void): esbuild.Plugin {
  return {
    name: 'sources',
    setup(build): void {
      build.onLoad({ filter: /\.([cm]?[jt]s|json)$/ }, ({ path }) => {
        if (path.includes('node_modules')) return undefined;
        onSource(path);
        // esbuild reads no UTF-16, and no shebang after a byte-order mark.
        return { contents: decodeText(readFileSync(path)), loader: 'default' };
      });
    },
  };
}

function describe({ text, location }: esbuild.Message, folder: string): string {
  if (!location) return text;
  const place = `${displayPath(resolve(folder, location.file))}:${location.line}:${location.column + 1}`;
  return `${place}: ${text}\n    ${location.lineText.trim().slice(0, 160)}`;
}
