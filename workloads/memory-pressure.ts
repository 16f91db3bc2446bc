// Too few frames: refused growth and failed copies (30 s).
// To run it for another number of seconds: memtop memory-pressure -- 10

import { type CCPU, MemMgr, sleep } from 'memtop';
import { check } from './lib/checks.ts';
import { Ledger } from './lib/ledger.ts';
import { between } from './lib/random.ts';

const END = Date.now() + 1000 * Number(process.argv[2] ?? 30);
const HEAP = 700;

/** Grows until it is refused, holds on for a while, and lets go. */
function hog(cpu: CCPU): void {
  const ledger = new Ledger();
  while (Date.now() < END) {
    const wanted = cpu.GetMemLimit() + between(10, 60);
    if (ledger.resize(cpu, wanted)) {
      check(ledger.write(cpu, wanted - 1, wanted), 'a new page is private, so writing it needs no frame');
      sleep(100);
      continue;
    }
    console.log(`hog ${cpu.pid}: refused ${wanted} pages`);
    sleep(between(800, 2000));
    ledger.verify(cpu);
    check(ledger.resize(cpu, between(0, cpu.GetMemLimit() >> 1)), 'shrinking always succeeds');
  }
}

/** Writes to each page that it shares with init. A failed copy must harm nobody's data. */
function writer(cpu: CCPU, ledger: Ledger): void {
  let failed = 0;
  for (let page = 0; page < HEAP && Date.now() < END; page++) {
    if (!ledger.write(cpu, page, cpu.pid)) failed++;
    if (page % 10 === 0) sleep(80);
  }
  ledger.verify(cpu);
  console.log(`writer ${cpu.pid}: ${failed} copies failed, data intact`);
}

function init(cpu: CCPU): void {
  const ledger = new Ledger();
  check(ledger.resize(cpu, HEAP), 'init can grow');
  for (let page = 0; page < HEAP; page++) ledger.write(cpu, page, page);
  for (let count = 0; count < 3; count++) check(cpu.NewProcess(null, hog, false), 'a hog can be started');
  while (Date.now() < END) {
    if (!cpu.NewProcess(ledger, writer, true)) console.log('init: no frames for a fork'); // no hint
    sleep(Math.max(0, Math.min(3000, END - Date.now())));
    ledger.verify(cpu);
  }
}

MemMgr(init, { pages: 2048 });
