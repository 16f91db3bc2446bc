import { MemMgr } from 'memtop';

MemMgr((cpu) => cpu.SetMemLimit(1));
