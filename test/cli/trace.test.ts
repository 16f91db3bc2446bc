import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { cli } from '../support/run.ts';

const BELADY = '1 2 3 4 1 2 5 1 2 3 4 5';

test('--json has a result for each policy and size', async () => {
  const input = gzipSync('1000 W\n2000 R\n1000 R\n3000 W\n2000 R\n');
  const { status, stdout } = await cli(['trace', '-', '--frames', '1,2', '--policy', 'fifo,opt', '--json'], {
    input,
  });
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toEqual({
    results: [
      { policy: 'fifo', frames: 1, references: 5, faults: 5, writeBacks: 2 },
      { policy: 'fifo', frames: 2, references: 5, faults: 3, writeBacks: 1 },
      { policy: 'opt', frames: 1, references: 5, faults: 5, writeBacks: 2 },
      { policy: 'opt', frames: 2, references: 5, faults: 3, writeBacks: 1 },
    ],
  });
});

test("several sizes give a table that marks Belady's anomaly, and a chart", async () => {
  const { stdout } = await cli(['trace', '-', '--frames', '1..5', '--policy', 'all'], { input: BELADY });
  expect(stdout).toMatch(
    /frames +clock +fifo +lru +random +opt\n[\s\S]* 3 +9 +9 +10 +\d+ +7\n +4 +10! +10! +8 +\d+ +6\n/,
  );
  expect(stdout).toMatch(/faults against frames: c clock.*\n12 \| \*[\s\S]*\n +1 +2 +3 +4 +5\n$/);
});

test('the seed decides what random does', async () => {
  const input = `${BELADY} `.repeat(200);
  const runs = await Promise.all(
    ['1', '1', '2'].map((seed) =>
      cli(['trace', '-', '--frames', '3', '--policy', 'random', '--seed', seed], { input }),
    ),
  );
  expect(runs.map(({ stdout }) => stdout === runs[0].stdout)).toEqual([true, true, false]);
});

test('a bad line ends it with status 2 and no result', async () => {
  expect(await cli(['trace', '-', '--frames', '3', '--json'], { input: '1 2\n3 four\n' })).toMatchObject({
    status: 2,
    stdout: '',
    stderr: 'memtop: standard input: line 2: cannot read "four": expected a decimal page number\n',
  });
});
