// A million forks, each with a new Semaphore and one page copy. Prints the host's memory along the way.

import { type CCPU, MemMgr, Semaphore } from 'memtop';
import { must } from './timing.ts';

const CHILDREN = 1_000_000;

function child(cpu: CCPU, done: Semaphore): void {
  must(cpu.ReadInt(0) === 1 && cpu.WriteInt(0, cpu.pid));
  done.post();
}

MemMgr((cpu) => {
  must(cpu.SetMemLimit(16) && cpu.WriteInt(0, 1));
  for (let count = 1; count <= CHILDREN; count++) {
    const done = new Semaphore(0);
    while (!cpu.NewProcess(done, child, true));
    done.wait();
    if (count % 10_000 === 0) console.log(count, process.memoryUsage.rss() / 2 ** 20);
  }
});
