import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BUILT_IN, SHIPPED } from '../../src/trace/policies/names.ts';
import { describeResults } from '../../src/trace/report.ts';
import { effort } from '../support/effort.ts';

const resultsOf = (policies, sizes, references, hasWrites) =>
  policies.flatMap((policy, at) =>
    sizes.map((frames) => {
      const faults = Math.ceil(references / (1 + ((frames * 7 + at) % 5)));
      return { policy, frames, references, faults, writeBacks: hasWrites ? faults >> 1 : 0 };
    }),
  );

test('tables and charts fit 80 columns, and leave nothing out', () => {
  const policies = fc.subarray([...BUILT_IN, ...SHIPPED, '/home/student/os/lab-3/working-set.ts'], {
    minLength: 1,
  });
  const sizes = fc
    .uniqueArray(fc.integer({ min: 1, max: 99_999 }), {
      minLength: 1,
      maxLength: 100,
      size: 'max',
    })
    .map((list) => list.toSorted((a, b) => a - b));
  fc.assert(
    fc.property(policies, sizes, fc.integer({ min: 1, max: 2e9 }), fc.boolean(), (...given) => {
      const results = resultsOf(...given);
      const text = describeResults(results, { columns: 80, rows: 24 });
      expect(text.split('\n').filter(({ length }) => length > 80)).toEqual([]);
      expect(text.split('faults against')[0].match(/%/g)).toHaveLength(results.length);
    }),
    effort(50),
  );
});

test('the chart shrinks to leave the table on the screen', () => {
  const results = resultsOf(['fifo', 'lru', 'opt'], [1, 2, 3, 4, 5, 6], 1000, true);
  expect(describeResults(results, { columns: 80, rows: 21 }).trimEnd().split('\n')).toHaveLength(21);
});
