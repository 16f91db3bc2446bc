// Fills heaps of three sizes, and probes above each limit.

import { type CCPU, MemMgr } from 'memtop';
import { fill, probe, resize } from './lib/checks.ts';

function init(cpu: CCPU): void {
  for (const pages of [1000, 2345, 789]) {
    resize(cpu, pages);
    fill(cpu);
    probe(cpu);
    console.log(`${pages} pages filled and probed`);
  }
}

MemMgr(init, { pages: 8192 });
