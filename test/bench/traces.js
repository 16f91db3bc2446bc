// A course trace replayed with 64 frames. One reference in twenty goes far, and nearly always faults.

import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, judge, node, repeat, scratch } from './support.js';

function writeTrace(millions) {
  const file = join(scratch, `${millions}.trace`);
  let state = 1;
  const random = (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return (state >>> 8) % below;
  };
  const line = () => {
    const address = random(random(20) === 0 ? 5000 : 40) * 4096 + random(4096);
    return `${address.toString(16).padStart(8, '0')} ${random(4) === 0 ? 'W' : 'R'}\n`;
  };
  for (let part = 0; part < 10 * millions; part++) appendFileSync(file, repeat(100_000, line).join(''));
  return file;
}

export function traces() {
  const files = [1, 10].map(writeTrace);
  for (const policy of ['clock', 'fifo', 'lru', 'random', 'opt']) {
    const [short, long] = files.map(
      (file) => node(CLI, 'trace', file, '--frames', '64', '--policy', policy).ms / 1000,
    );
    judge(`${policy}: a million references, seconds`, short, { most: 2 });
    judge(`${policy}: ten million over one`, long / short, { most: 11 });
  }
}
