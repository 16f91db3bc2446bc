import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A folder with these files in it, removed when the test ends. */
export function folderWith(files) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'memtop-test-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

/** On the source's first line, so that line numbers are those of the test's own text. */
const IMPORTS =
  "import { Barrier, CCPU, Condition, MemMgr, Mutex, Semaphore, sleep } from 'memtop'; import assert from 'node:assert/strict';";

/** Saves a workload, which may use memtop's API and `assert` without importing them, as w.ts. */
export function workloadFile(source, otherFiles = {}) {
  return join(folderWith({ 'w.ts': IMPORTS + source, ...otherFiles }), 'w.ts');
}
