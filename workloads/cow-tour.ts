// Copy-on-write one step at a time, narrated (30 s).
// To give each step another number of seconds, or none if you step by hand: memtop cow-tour -- 0

import { type CCPU, MemMgr, Semaphore, sleep } from 'memtop';
import { check, PAGE, resize } from './lib/checks.ts';

const STEP_MS = 1000 * Number(process.argv[2] ?? 3);
const PAGES = 8;
const parentsTurn = new Semaphore(0);
const childsTurn = new Semaphore(0);

function say(text: string): void {
  console.log(text);
  sleep(STEP_MS);
}

function child(cpu: CCPU): void {
  childsTurn.wait();
  check(cpu.ReadInt(2 * PAGE) === 102, "the child sees the parent's data");
  say('3. The child reads 102 from page 2. Reading copies nothing.');

  cpu.WriteInt(2 * PAGE, 999);
  say('4. The child writes 999 to page 2. That faults twice: its table is copied, then that one page.');
  parentsTurn.post();
  childsTurn.wait();

  for (let page = 4; page < PAGES; page++) cpu.WriteInt(page * PAGE, 0);
  say('7. The child writes to four more pages. Each is copied, and sharing saves less.');
  resize(cpu, 4);
  say("8. The child shrinks to 4 pages. Its copies are freed; the parent's pages stay.");
  parentsTurn.post();
}

function parent(cpu: CCPU): void {
  resize(cpu, PAGES);
  for (let page = 0; page < PAGES; page++) cpu.WriteInt(page * PAGE, 100 + page);
  say(`1. The parent takes ${PAGES} pages, all private, and writes 100 to 107 in them.`);

  check(cpu.NewProcess(null, child, true), 'the child can be forked');
  say('2. It forks. No page is copied: both share all 8, and the table too, read-only.');
  childsTurn.post();
  parentsTurn.wait();

  check(cpu.ReadInt(2 * PAGE) === 102, "the child's write did not reach the parent");
  say('5. The parent still reads 102 from page 2, in the old frame.');
  cpu.WriteInt(2 * PAGE, 555);
  say('6. The parent writes to page 2. Nobody shares that frame now, so it is kept, not copied.');
  childsTurn.post();
  parentsTurn.wait();

  for (let page = 3; page < PAGES; page++)
    check(cpu.ReadInt(page * PAGE) === 100 + page, `page ${page} is intact`);
  say("9. The child exits, and all the parent's pages are private again.");
  console.log('10. The parent exits, and every frame is free.');
}

MemMgr(parent, { pages: 32 });
