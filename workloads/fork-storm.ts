// A deep, changing tree at the limit of 64 processes (30 s).
// To run it for another number of seconds: memtop fork-storm -- 10

import { type CCPU, MemMgr, sleep } from 'memtop';
import { check } from './lib/checks.ts';
import { Ledger } from './lib/ledger.ts';
import { between } from './lib/random.ts';

const END = Date.now() + 1000 * Number(process.argv[2] ?? 30);

/** Changes a little of its heap, forks now and then, and ends at a random age, leaving orphans. */
function live(cpu: CCPU, ledger: Ledger, until: number, forkOneIn: number): void {
  while (Date.now() < Math.min(until, END)) {
    if (between(1, 8) === 1) ledger.resize(cpu, between(100, 400));
    for (let count = between(0, 5); count > 0; count--)
      ledger.write(cpu, between(0, cpu.GetMemLimit() - 1), cpu.pid);
    // This returns false while all 64 slots are taken.
    if (between(1, forkOneIn) === 1) cpu.NewProcess(ledger, between(0, 2) === 0 ? leaf : branch, true); // no hint
    sleep(between(100, 300));
  }
  ledger.verify(cpu);
}

function branch(cpu: CCPU, ledger: Ledger): void {
  live(cpu, ledger, Date.now() + between(3000, 9000), 4);
}

function leaf(cpu: CCPU, ledger: Ledger): void {
  live(cpu, ledger, Date.now() + between(500, 2500), 100);
}

function init(cpu: CCPU): void {
  const ledger = new Ledger();
  check(ledger.resize(cpu, 300), 'init can grow');
  console.log('Every process forks, writes and resizes at random, and checks its heap as it ends.');
  live(cpu, ledger, END, 2);
  console.log('The storm is over.');
}

MemMgr(init, { pages: 12288 });
