// No right kernel is accused. They are checked at the same time, so each is the others' load.

import { afterAll, describe, expect, test } from 'vitest';
import { CppKernel } from '../../src/check/cpp/cpp-kernel.ts';
import { Toolchain } from '../../src/check/cpp/toolchain.ts';
import { Scratch } from '../../src/check/scratch.ts';
import { TsKernel } from '../../src/check/ts/ts-kernel.ts';
import { LONG } from '../support/effort.ts';
import * as cpp from './kernels/cpp-variants.ts';
import * as ts from './kernels/ts-variants.ts';
import { HAS_COMPILER, saveVariant, verdicts } from './support.ts';

const scratch = new Scratch();
afterAll(scratch.close);
const TIMEOUT = LONG ? 1_800_000 : 600_000;

/** CI has each habit in some company. The long run has each alone, and none. */
function companies(habits, together) {
  const alone = [[], ...Object.keys(habits).map((name) => [name])];
  return [...together, ...(LONG ? alone : [])].map((names) => ({
    title: names.join('; ') || 'plain',
    eager: names.includes('eager'),
    changes: names.flatMap((name) => habits[name]),
  }));
}

async function expectRight(kernel, eager = false) {
  const all = await verdicts(kernel);
  await kernel.close();
  const named = (wanted) => all.filter(({ status }) => status === wanted);
  expect(named('failed')).toMatchObject(eager ? [{ name: 'fork-shares-pages', kind: 'refused' }] : []);
  expect(named('skipped')).toMatchObject(eager ? [{ name: 'scenario-copy-on-write' }] : []);
}

describe.concurrent('a right kernel passes', () => {
  const names = Object.keys(cpp.HABITS);
  const halves = [0, 1].map((half) => names.filter((_, index) => index % 2 === half));
  const tools = HAS_COMPILER && Toolchain.find(scratch);

  test.skipIf(!tools).for(companies(cpp.HABITS, halves))(
    'in C++: $title',
    { timeout: TIMEOUT },
    async ({ changes, eager }) => {
      await expectRight(
        await CppKernel.compile(saveVariant(scratch, 'cpp', changes), scratch, await tools),
        eager,
      );
    },
  );

  test.for(companies(ts.HABITS, [Object.keys(ts.HABITS)]))(
    'in TypeScript: $title',
    { timeout: TIMEOUT },
    async ({ changes }) => {
      await expectRight(await TsKernel.compile(saveVariant(scratch, 'ts', changes), scratch, () => {}));
    },
  );

  test("memtop's own", { timeout: TIMEOUT }, async () => {
    await expectRight(await TsKernel.compile('test/check/kernels/own.ts', scratch, () => {}));
  });
});
