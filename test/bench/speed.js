// memtop's time over the native kernel's, with a bare typed array as the limit.

import { join } from 'node:path';
import {
  CLI,
  execute,
  executeUnder,
  judge,
  oneCore,
  parseFigures,
  pathOf,
  repeat,
  scratch,
  workload,
} from './support.js';

const RUNS = 9;
const SCENARIOS = [
  ['dense', 'dense access', 0.75],
  ['strided', 'strided access', 0.75],
  ['random', 'random access', 1],
  ['merge', 'three interleaved streams', 1],
  ['large', 'values above 2^31', 1],
  ['child', 'dense access in a child on a used thread', 1],
  ['resize', 'grow, touch and shrink', 1.5],
  ['cow', 'copy-on-write fault', 1.25],
  ['spawn', 'spawn and wait', 1],
  ['fork', 'fork 16 MiB and wait', 0.5],
];
/** As on a busy host, where neither a waiter nor V8's compiler has a core to itself. */
const ON_ONE_CORE = [
  ['cow', 'one core: copy-on-write fault', 1.25],
  ['spawn', 'one core: spawn and wait', 3],
  ['fork', 'one core: fork 16 MiB and wait', 1],
];

function buildNative() {
  const [compiler, binary] = [process.env.CXX ?? 'g++', join(scratch, 'native')];
  try {
    execute(compiler, ['-O2', '-std=c++17', '-pthread', pathOf('native/scenarios.cpp'), '-o', binary]);
    return binary;
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
    console.log(`  There is no ${compiler}, so the native baseline is skipped. CXX names another compiler.`);
    return undefined;
  }
}

function compare(scenarios, binary, prefix) {
  const figures = (...words) => parseFigures(executeUnder(prefix, ...words).stdout);
  const runs = repeat(RUNS, () => ({
    native: binary ? figures(binary) : {},
    memtop: figures(process.execPath, CLI, workload('scenarios')),
    bare: figures(process.execPath, CLI, workload('bare')),
  }));
  for (const [name, what, most] of scenarios) {
    const sides = ['memtop', 'native', 'bare'].filter((side) => name in runs[0][side]);
    const best = (side) => Math.min(...runs.map((run) => run[side][name]));
    const details = `${sides.map((side) => `${side} ${Number(best(side).toPrecision(3))}`).join(', ')} ns`;
    if (binary) judge(what, best('memtop') / best('native'), { most }, details);
    else console.log(`  ${what.padEnd(42)}${details}`);
  }
}

export function speed() {
  const binary = buildNative();
  compare(SCENARIOS, binary, []);
  const pinned = oneCore();
  if (pinned) compare(ON_ONE_CORE, binary, pinned);
}
