import { expect, test } from 'vitest';
import { Rates } from '../../src/monitor/rates.ts';

test('a rate is over the last second, for each process apart', () => {
  const rates = new Rates(10);
  const sample = (time, counts) => {
    const rateOf = rates.at(time);
    return counts.map((cowCopies, pid) => rateOf(pid, { cowCopies }).cowCopies);
  };
  expect(sample(10.5, [50])).toEqual([100]);
  expect(sample(11, [100, 30])).toEqual([100, 30]);
  expect(sample(11.5, [100, 30])).toEqual([50, 30]);
  expect(sample(12, [100, 30])).toEqual([0, 0]);
});
