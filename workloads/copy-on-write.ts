// Eleven heaps of 1500 pages, which fit only by sharing.

import { type CCPU, MemMgr } from 'memtop';
import { family } from './lib/family.ts';

function init(cpu: CCPU): void {
  family(cpu, { parent: 1500, firstChild: 1400, leftShared: 750 });
}

MemMgr(init, { pages: 10240 });
