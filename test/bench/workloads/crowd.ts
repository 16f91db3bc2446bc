// The host's memory with 64 live processes, each of which has done some work. The block is 1 MiB.

import { Barrier, type CCPU, MemMgr, PROCESS_MAX } from 'memtop';
import { must } from './timing.ts';

const all = new Barrier(PROCESS_MAX);

function work(cpu: CCPU): void {
  for (let n = 0; n < 1e6; n++) must(cpu.WriteInt((4 * n) % 4096, n));
  all.wait();
  if (cpu.pid === 1) console.log('resident', process.memoryUsage.rss() / 2 ** 20);
  all.wait();
}

MemMgr(
  (cpu) => {
    must(cpu.SetMemLimit(1));
    for (let count = 1; count < PROCESS_MAX; count++) must(cpu.NewProcess(null, work, true));
    work(cpu);
  },
  { pages: 256 },
);
