// Fork and wait, with a heap of 16 MiB and of 1 GiB in turn.

import { type CCPU, MemMgr, Semaphore } from 'memtop';
import { median, must, now } from './timing.ts';

const FORKS = 1000;
const done = new Semaphore(0);

function forks(cpu: CCPU, pages: number): number {
  must(cpu.SetMemLimit(pages));
  const start = now();
  for (let i = 0; i < FORKS; i++) {
    while (!cpu.NewProcess(null, () => done.post(), true));
    done.wait();
  }
  return (now() - start) / FORKS;
}

MemMgr(
  (cpu) => {
    const rounds = Array.from({ length: 21 }, () => [forks(cpu, 2 ** 12), forks(cpu, 2 ** 18)]);
    console.log('small', median(rounds.map(([small]) => small)));
    console.log('large', median(rounds.map(([, large]) => large)));
  },
  { pages: 2 ** 18 + 2 ** 15 },
);
