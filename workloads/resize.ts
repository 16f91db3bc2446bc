// Sets every limit from 0 up to 2000, then 5000, and back down.

import { type CCPU, MemMgr } from 'memtop';
import { check, PAGE, resize } from './lib/checks.ts';

function resizeAndLook(cpu: CCPU, pages: number): void {
  resize(cpu, pages);
  check(pages === 0 || cpu.ReadInt(pages * PAGE - 4) === 0, 'the last word is there, and is zero');
  check(cpu.ReadInt(pages * PAGE) === undefined, 'the word after it is not'); // no hint
}

function init(cpu: CCPU): void {
  for (let pages = 0; pages <= 2000; pages++) resizeAndLook(cpu, pages);
  resizeAndLook(cpu, 5000);
  for (let pages = 2000; pages >= 0; pages--) resizeAndLook(cpu, pages);
  console.log('every limit was granted');
}

MemMgr(init, { pages: 8192 });
