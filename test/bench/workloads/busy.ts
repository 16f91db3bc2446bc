// One process that reads, writes and resizes for three seconds, after one to settle.

import { type CCPU, MemMgr } from 'memtop';
import { must, now } from './timing.ts';

const PAGES = 64;

/** Short, so that it is optimised as a whole, and the same way in every run. */
function pass(cpu: CCPU, number: number): void {
  must(cpu.SetMemLimit(PAGES + (number % 8)));
  for (let at = 0; at < PAGES * 4096; at += 16) must(cpu.WriteInt(at, (cpu.ReadInt(at) ?? 0) ^ 1));
}

function passesPerSecond(cpu: CCPU, seconds: number): number {
  const start = now();
  let passes = 0;
  while (now() - start < seconds * 1e9) pass(cpu, passes++);
  return (passes * 1e9) / (now() - start);
}

MemMgr((cpu) => {
  passesPerSecond(cpu, 1);
  console.log('passes', passesPerSecond(cpu, 3), 'per second');
});
