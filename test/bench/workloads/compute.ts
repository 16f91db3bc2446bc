// Runs compute-cases.mjs in init or, given `child`, in a process that has had to rebuild it.

import { MemMgr } from 'memtop';
import { report } from './compute-cases.mjs';

MemMgr((cpu) => {
  if (process.argv[2] === 'child') cpu.NewProcess(null, report, false);
  else report();
});
