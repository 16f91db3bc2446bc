// The shape of records that no flag and no header explains, from a sample of them.
//
// Numbers alone are a reference string, and digits beside an operation are hex, unless the sample makes that
// implausible. Whatever else is plausible is named as an alternative.

import { looseFields } from '../fields.js';
import { FORMATS, reads, SUPERBLOCK, superblocks } from '../formats.js';
import { type Choice, DEFAULT_PAGE_SIZE } from '../shape.js';
import { asNumberTable } from './numbers.js';
import { hasOperations, withOperations } from './operations.js';
import type { Sample, Undecided } from './sample.js';
import { asLoneField, asString, asThousands } from './string.js';

export function inferShape(known: Omit<Sample, 'rows'>): Choice | Undecided {
  const { lines, pageSize = DEFAULT_PAGE_SIZE } = known;
  const tool = lines.every((line) => SUPERBLOCK.test(line))
    ? superblocks(pageSize)
    : [FORMATS.lackey(pageSize), FORMATS.pin(pageSize)].find((shape) => reads(shape, lines[0]));
  if (tool) return { shape: tool, alternatives: [] };

  const sample = { ...known, rows: lines.map(looseFields) };
  // "Pages" may well be the title of a trace of addresses.
  if (hasOperations(sample))
    return withOperations({ ...sample, called: sample.called === 'address' ? 'address' : undefined });
  return asLoneField(sample) ?? asThousands(sample) ?? asNumberTable(sample) ?? asString(sample);
}
