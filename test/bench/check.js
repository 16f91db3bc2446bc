// What `memtop check` costs, compiling included: for the right kernels, and for one with several faults.

import { spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, judge, pathOf, scratch } from './support.js';

/** The commonest faults at once, and a fault handler that spins, which costs the most patience. */
const FAULTS = [
  ['if (system.running == PROCESS_MAX) return false;', ''],
  ['while (limit > 0) removeLast();', ''],
  ['while (system.running > 0)', 'if (system.running > 0)'],
  ['Locked guard(system);', 'for (volatile int busy = 1; busy;) {}'],
  ['Locked locked(system);\n    if (pages', 'if (pages'],
];

/** Seconds until the first failure is printed, and until the end. */
function timeCheck(file, wantedStatus) {
  const start = performance.now();
  const seconds = () => (performance.now() - start) / 1000;
  const child = spawn(process.execPath, [CLI, 'check', file], { stdio: ['ignore', 'pipe', 'inherit'] });
  let first;
  child.stdout.on('data', (text) => {
    if (text.includes('FAIL')) first ??= seconds();
  });
  return new Promise((resolve, reject) => {
    child.on('close', (status) =>
      status === wantedStatus
        ? resolve({ first, all: seconds() })
        : reject(new Error(`the check of ${file} ended with status ${status}`)),
    );
  });
}

function planted(name, faults) {
  let source = readFileSync(pathOf('../check/kernels/right.cpp'), 'utf8');
  for (const [text, replacement] of faults) {
    if (!source.includes(text)) throw new Error(`right.cpp has no "${text}"`);
    source = source.replace(text, replacement);
  }
  writeFileSync(join(scratch, name), source);
  return join(scratch, name);
}

export async function check() {
  const right = await timeCheck(pathOf('../check/kernels/right.cpp'), 0);
  const inTypeScript = await timeCheck(pathOf('../check/kernels/right.ts'), 0);
  judge(
    'a right C++ kernel, seconds',
    right.all,
    { most: 20 },
    `in TypeScript ${inTypeScript.all.toFixed(1)}`,
  );
  const wrong = await timeCheck(planted('wrong.cpp', FAULTS), 1);
  judge('five faults: the first shown, seconds', wrong.first, { most: 10 });
  judge('five faults: all, seconds', wrong.all, { most: 60 });
  const late = await timeCheck(planted('late.cpp', [['Locked guard(system);', '']]), 1);
  judge('a race in copy-on-write: shown, seconds', late.first, { most: 10 });
}
