// As many processes as the argument says, all alive at once. gathering.cjs is the same on bare workers.

import { Barrier, MemMgr } from 'memtop';
import { must } from './timing.ts';

const count = Number(process.argv[2]);
const all = new Barrier(count);

MemMgr((cpu) => {
  for (let started = 1; started < count; started++) must(cpu.NewProcess(null, () => all.wait(), true));
  all.wait();
});
