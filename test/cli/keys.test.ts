// The monitor's controls, pressed on a real pseudo-terminal.

import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { workloadFile } from '../support/files.ts';
import { monitor } from '../support/screen.ts';
import { KEY } from '../support/terminal.js';

test('a live run steps to the first write, and shows its words', async () => {
  const terminal = monitor(['--paused', 'cow-tour', '--', '0']);
  await terminal.shows(/PAUSED[\s\S]*Event 1: pid 1 \(parent\) started as init/);
  await terminal.press('s', 'Event 2: pid 1 grew from 0 to 8 pages');
  await terminal.press('s', /2 child .* 8 +0 +8[\s\S]*Event 3: pid 1 forked 2 \(child\), sharing 8 pages/);

  await terminal.press(KEY.down + KEY.enter, 'Process 2 (child)');
  const shared = await terminal.press(`0x2000${KEY.enter}`, /Walk of 0x00002000[\s\S]*the table is shared/);
  expect(shared).toMatch(/table +0000000010 += 2 .* frame 7, shared with pid 1/);
  expect(shared).toMatch(/offset +000000000000 += 0 .* physical 0x00007000, word 102/);

  await terminal.press('s', /the page is shared[\s\S]*Event 4: pid 2 unshared table 0: copied frame 4 to 14/);
  await terminal.press(
    's',
    /physical 0x0000f000, word 999[\s\S]*Event 5: pid 2 wrote shared page 2: copied frame 7 to 15/,
  );
  await terminal.press(KEY.left, /Process 1 \(parent\)[\s\S]*physical 0x00007000, word 102/);
  await terminal.press(' ', 'FINISHED OK');
});

test('k kills a process in an endless loop, after asking, and its frames return', async () => {
  const terminal = monitor([
    workloadFile(`function spin(cpu) { cpu.SetMemLimit(40); for (;;); }
      MemMgr((cpu) => { cpu.NewProcess(null, spin, false); sleep(1e9) }, { pages: 64 });`),
  ]);
  await terminal.shows(/free +18 [\s\S]*2 spin +running +40/);
  await terminal.press(`${KEY.down}k`, 'Kill process 2 (spin)?');
  await terminal.press('n', /2 spin +running[\s\S]*q quit/);
  await terminal.press('ky', /free +60 [\s\S]*2 spin +killed/);
});

test('a deadlock stays up for inspection, and the exit status says so', async () => {
  const terminal = monitor([
    workloadFile(
      'const never = new Semaphore(0); MemMgr(function init(cpu) { cpu.SetMemLimit(3); never.wait() });',
    ),
  ]);
  await terminal.shows(
    /DEADLOCK[\s\S]*on Semaphore never#1[\s\S]*process 1 \(init\) waits on Semaphore never#1/,
  );
  await terminal.press(KEY.enter, 'blocked, 3 pages');
  terminal.type('q');
  expect(await terminal.ended).toMatchObject({ exitCode: 1 });
  expect(terminal.text).toContain('memtop: deadlock');
});

test('+ and - set the pace', async () => {
  const terminal = monitor(['--speed', '5', 'resize']);
  await terminal.shows(/5 events\/s[\s\S]*grew from 1 to 2 pages/);
  await terminal.press('-', ' 2 events/s');
  await terminal.press('++++++++', 'FINISHED OK');
});

test('r runs it again, and --watch does at each save, past a syntax error', async () => {
  const file = workloadFile(
    'import { word } from "./word.ts"; MemMgr(() => console.log(word, Math.random()));',
    {
      'word.ts': 'export const word = "first";',
    },
  );
  const imported = join(file, '../word.ts');
  const terminal = monitor(['--watch', file]);
  const [first] = /first 0\.\d+/.exec(await terminal.shows(/waiting for a save[\s\S]*first 0\.\d+ /));
  await terminal.press('r', (text) => /first 0\.\d+ /.test(text) && !text.includes(first));

  writeFileSync(imported, 'export const word = ;');
  await terminal.shows(/waiting for a save[\s\S]*Unexpected ";"/);
  // As editors save: a new file takes the old one's place.
  writeFileSync(`${imported}~`, 'export const word = "second";');
  renameSync(`${imported}~`, imported);
  await terminal.shows(/FINISHED OK[\s\S]*second/);
});

test('an unfinished line shows at once, and killing init is no success', async () => {
  const terminal = monitor([
    workloadFile('MemMgr(() => { process.stdout.write("working..."); for (;;); });'),
  ]);
  await terminal.shows('working...');
  await terminal.press('ky', 'STOPPED');
});
