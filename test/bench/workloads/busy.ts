// One process that reads, writes and resizes for three seconds, after one to settle.

import { MemMgr } from 'memtop';
import { must, now } from './timing.ts';

const PAGES = 1024;

MemMgr((cpu) => {
  const passesPerSecond = (seconds: number): number => {
    const start = now();
    let passes = 0;
    for (; now() - start < seconds * 1e9; passes++) {
      must(cpu.SetMemLimit(PAGES + (passes % 100)));
      for (let at = 0; at < PAGES * 4096; at += 16) must(cpu.WriteInt(at, (cpu.ReadInt(at) ?? 0) ^ 1));
    }
    return (passes * 1e9) / (now() - start);
  };
  passesPerSecond(1);
  console.log('passes', passesPerSecond(3), 'per second');
});
