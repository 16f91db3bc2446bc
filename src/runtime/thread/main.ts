// The entry of every thread of a workload. Slot 0 runs the top-level code, and with it init.

import { parentPort } from 'node:worker_threads';
import type { Program } from '../../loader/program.js';
import { provideMemMgr } from '../mem-mgr.js';
import { createManager } from './manager.js';
import { Workload } from './workload.js';

parentPort?.once('message', (program: Program) => {
  const workload = new Workload(program);
  provideMemMgr(createManager(workload.seat));
  if (workload.seat.data.slot === 0) void workload.runTopLevel();
  else workload.serve();
});
