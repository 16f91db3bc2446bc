// Nine processes whose limits change ten times a second. Arguments: the block's frames, and seconds.
// The heaps grow with the block, and together fill about half of it.

import { type CCPU, MemMgr, sleep } from 'memtop';

const [frames, seconds] = process.argv.slice(2).map(Number);
const END = Date.now() + 1000 * seconds;

function breathe(cpu: CCPU): void {
  while (Date.now() < END) {
    cpu.SetMemLimit(Math.floor(frames / 18 - 400 + 800 * Math.random()));
    sleep(100);
  }
}

MemMgr(
  (cpu) => {
    for (let count = 1; count < 9; count++) cpu.NewProcess(null, breathe, false);
    breathe(cpu);
  },
  { pages: frames },
);
