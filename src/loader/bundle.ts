// A workload and all that it imports, as one module of plain JavaScript.

import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import type * as esbuild from 'esbuild';
import { decodeText, detectEncoding } from '../text/decode.js';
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
  const undecodable: string[] = [];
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
      plugins: [sourceReader(onSource, undecodable)],
    });
    const output = (name: string): string => outputFiles.find(({ path }) => path.endsWith(name))?.text ?? '';
    const code = output('bundle.js');
    // In a comment such a byte does no harm. Anywhere else it comes out as this escape.
    if (undecodable.length > 0 && code.includes('\\uFFFD')) {
      throw new LoadError(
        `${undecodable.map(displayPath).join(', ')}: the text is in a legacy encoding; save it as UTF-8`,
      );
    }
    return { code, sourceMap: output('bundle.js.map'), folder };
  } catch (error) {
    const { errors } = error as Partial<esbuild.BuildFailure>;
    if (!errors) throw error;
    throw new LoadError(errors.map((message) => describe(message, folder)).join('\n'));
  }
}

function sourceReader(onSource: (path: string) => void, undecodable: string[]): esbuild.Plugin {
  return {
    name: 'sources',
    setup(build): void {
      build.onLoad({ filter: /\.([cm]?[jt]s|json)$/ }, ({ path }) => {
        if (path.includes('node_modules')) return undefined;
        onSource(path);
        const bytes = readFileSync(path);
        if (detectEncoding(bytes) === 'utf-8' && !isUtf8(bytes)) undecodable.push(path);
        // esbuild reads no UTF-16, and no shebang after a byte-order mark.
        return { contents: decodeText(bytes), loader: 'default' };
      });
    },
  };
}

function describe({ text, location }: esbuild.Message, folder: string): string {
  if (!location) return text;
  const place = `${displayPath(resolve(folder, location.file))}:${location.line}:${location.column + 1}`;
  return `${place}: ${text}\n    ${location.lineText.trim().slice(0, 160)}`;
}
