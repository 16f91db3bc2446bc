// At least as many events as its argument says: forks, and copies in an order that scatters the frames.

import { type CCPU, MemMgr, Semaphore } from 'memtop';
import { must } from './timing.ts';

const PAGES = 4096;
const done = new Semaphore(0);

function writeAll(cpu: CCPU): void {
  const order = Array.from({ length: PAGES }, (_, page) => page);
  for (let left = PAGES; left > 0; left--) {
    const pick = Math.floor(Math.random() * left);
    must(cpu.WriteInt(order[pick] * 4096, 1));
    order[pick] = order[left - 1];
  }
  done.post();
}

MemMgr(
  (cpu) => {
    must(cpu.SetMemLimit(PAGES));
    for (let events = 0; events < Number(process.argv[2]); events += PAGES) {
      must(cpu.NewProcess(null, writeAll, true));
      done.wait();
    }
  },
  { pages: 4 * PAGES },
);
