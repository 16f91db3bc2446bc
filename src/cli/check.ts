// `memtop check`: its flags and its exit status. The checks are a bundle of their own.

import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { LEVELS } from '../check/checks/check.js';
import { languageOf } from '../check/languages.js';
import type * as checking from '../check/main.js';
import { UsageError } from '../runtime/find-workload.js';
import { MAX_SEED } from '../runtime/options.js';
import { onEndingSignal, onOutputError, statusAfter } from './exit.js';
import { choice, number, ON_OFF, parseFlags, VALUE } from './parse.js';

const HELP = `Find the bug in your own kernel, written in C++ or TypeScript.

Usage
  memtop new solution.cpp        write a starter (or kernel.ts)
  memtop check <file>            check it, and report each fault
  memtop check <file> <file>...  check several, for one table

Options
  --level <name>     what it must reach: basic, copy (default) or copy-on-write
  --only <check>     run one check, or a list such as grow,shrink
  --seed <n>         for the random programs (default 1)
  --show             open the first failure in the monitor
  --record <folder>  save a recording of each failure there
  --watch            check again whenever the file is saved
  --json             print only the verdicts, as JSON
  --ascii            print and draw with ASCII only

C++ is compiled with $CXX, or else c++. The kernel runs with your rights:
this is no sandbox.

Exit status
  0 every file reaches the level     1 one does not     2 bad usage, or no compiler
`;

const FLAGS = {
  level: VALUE,
  only: VALUE,
  seed: VALUE,
  record: VALUE,
  show: ON_OFF,
  watch: ON_OFF,
  json: ON_OFF,
  ascii: ON_OFF,
  help: { ...ON_OFF, shortFlag: 'h' },
} as const;

function checkFile(file: string): void {
  const found = statSync(file, { throwIfNoEntry: false });
  if (!found)
    throw new UsageError(`${file}: no such file${languageOf(file) ? '; `memtop new` writes a starter' : ''}`);
  if (!found.isFile())
    throw new UsageError(
      `${file} is ${found.isDirectory() ? 'a folder' : 'no plain file'}; name the kernel's file`,
    );
  if (!languageOf(file)) throw new UsageError(`${file}: a kernel's name ends in .cpp, .ts or .js`);
}

export async function check(argv: readonly string[]): Promise<void> {
  const { flags, input } = parseFlags(argv, FLAGS);
  if (flags.help) return void process.stdout.write(HELP);
  const files = input.map(String);
  if (files.length === 0) throw new UsageError('check needs a file, as in `memtop check solution.cpp`');
  const { CHECKS, NoCompiler, Round, watch } = createRequire(import.meta.url)('#check') as typeof checking;
  const names = CHECKS.map(({ name }) => name);
  const request: checking.Request = {
    files,
    level: choice('level', flags.level, LEVELS) ?? 'copy',
    seed: number('seed', flags.seed, 0, MAX_SEED, true) ?? 1,
    only: flags.only?.split(',').map((name) => choice('only', name, names) as string) ?? [],
    json: flags.json ?? false,
    ascii: flags.ascii ?? false,
  };
  files.forEach(checkFile);

  let stop = (): void => {};
  const leave = (status: number): never => {
    stop();
    process.exit(status);
  };
  onEndingSignal((signal) => leave(statusAfter(signal)));
  onOutputError(leave);
  try {
    if (flags.watch) {
      await new Promise((_, reject) => {
        stop = watch(request, reject);
      });
    }
    const round = new Round(request);
    stop = () => round.stop();
    const verdicts = await round.run();
    process.exitCode = verdicts.every(({ ok }) => ok) ? 0 : 1;
  } catch (error) {
    stop();
    throw error instanceof NoCompiler ? new UsageError(error.message) : error;
  }
}
