import { expect, test } from 'vitest';
import aging from '../../workloads/policies/aging.ts';
import lfu from '../../workloads/policies/lfu.ts';
import nru from '../../workloads/policies/nru.ts';
import secondChance from '../../workloads/policies/second-chance.ts';

function victims(make, frames, text) {
  const [policy, resident, evicted] = [make(frames), new Set(), []];
  for (const word of text.split(' ')) {
    const page = Number.parseInt(word, 10);
    if (!resident.has(page)) {
      if (resident.size === frames) evicted.push(policy.victim());
      if (resident.size === frames) expect(resident.delete(evicted.at(-1))).toBe(true);
      resident.add(page);
      policy.loaded?.(page);
    }
    policy.used(page, word.endsWith('w'));
  }
  return evicted.join(' ');
}

test.each([
  [
    'second chance spares a page that was used again, but not one that was only loaded',
    secondChance,
    3,
    '1 2 3 1 4 5 6',
    '2 3 1',
  ],
  ['second chance is FIFO when every bit is set', secondChance, 2, '1 2 2 1 3', '1'],
  ['LFU counts since the load, and of equals evicts the oldest', lfu, 2, '1 1 2 2 3 1 4', '1 3 1'],
  ['NRU prefers a clean page within a period', nru, 3, '1w 2 3 4', '2'],
  ['NRU prefers an unreferenced dirty page to a referenced clean one', nru, 2, '1 2w 1 3', '2'],
  ['aging cannot order the uses of one period', aging, 3, '1 2 3 3 2 1 4', '1'],
  ['aging remembers earlier periods', aging, 2, '1 2 1 1 2 1 3', '2'],
  ['aging counts the present period first', aging, 2, '1 2 1 1 2 3', '1'],
])('%s', (_, make, frames, text, expected) => {
  expect(victims(make, frames, text)).toBe(expected);
});
