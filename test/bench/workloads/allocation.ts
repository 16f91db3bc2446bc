// The cost of one more frame: in an empty 32 MiB block, and in a 4 GiB block whose only free frames
// are single ones, scattered evenly over all of it.

import { Barrier, type CCPU, MemMgr } from 'memtop';
import { median, must, now } from './timing.ts';

const HOLES = 1000;
const turn = new Barrier(2);

function measure(cpu: CCPU, name: string): void {
  const round = (): number => {
    must(cpu.SetMemLimit(0));
    const start = now();
    for (let pages = 1; pages <= HOLES; pages++) must(cpu.SetMemLimit(pages));
    return (now() - start) / HOLES;
  };
  console.log(name, median(Array.from({ length: 500 }, round)));
}

/** Takes turns with init at growing, and so gets every thousandth frame or so. */
function prober(cpu: CCPU): void {
  for (let pages = 1; pages <= HOLES; pages++) {
    turn.wait();
    must(cpu.SetMemLimit(pages));
    turn.wait();
  }
  turn.wait();
  measure(cpu, 'fragmented');
  turn.wait();
}

function hog(cpu: CCPU): void {
  must(cpu.NewProcess(null, prober, false));
  for (let step = 1; step <= HOLES; step++) {
    must(cpu.SetMemLimit(step * 1045));
    turn.wait();
    turn.wait();
  }
  while (cpu.SetMemLimit(cpu.GetMemLimit() + 1));
  turn.wait();
  turn.wait();
}

MemMgr((cpu) => must(cpu.NewProcess('empty', measure, false)), { pages: 8192 });
MemMgr(hog, { pages: 2 ** 20 });
