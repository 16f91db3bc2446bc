// Records that are a reference string, or look like one.

import { asAlternative } from '../columns.js';
import { GROUPED, wholeLine } from '../fields.js';
import { FORMATS, reads } from '../formats.js';
import { type Choice, DEFAULT_PAGE_SIZE } from '../shape.js';
import { detach, isRun, runShape, stringFields, stringShape } from '../strings.js';
import { notationsOf } from '../values.js';
import { chooseNotation, ONE_STRING, type Sample, type Undecided } from './sample.js';

/** As in [(5, 1), (6, 0)]. */
const BRACKETED_PAIRS = /[([{]\s*\d+[\s,;]+\d+\s*[)\]}][\s,;]*[([{]/;

export function asString(sample: Sample): Choice | Undecided {
  if (sample.lines.some((line) => BRACKETED_PAIRS.test(line)))
    return { guesses: [asAlternative(['key', 'op'], 'page'), asAlternative(['process', 'key'], 'page')] };
  const values = sample.lines.flatMap(stringFields).map((field) => detach(field)[0]);
  const [notation, ...others] = notationsOf(values, sample);
  return {
    shape: stringShape(notation, sample.pageSize),
    alternatives: others.map((other) => asAlternative(['key'], other)),
  };
}

/** The same, with other alternatives. */
export function asStringOr(sample: Sample, alternatives: Choice['alternatives']): Choice | Undecided {
  const string = asString(sample);
  return 'shape' in string ? { ...string, alternatives } : string;
}

/** Nobody replays one reference: a file's only field is a string in quotes, or one without separators. */
export function asLoneField({ lines, rows, called, pageSize }: Sample): Choice | undefined {
  if (rows.length > 1 || rows[0].length !== 1 || called || pageSize) return undefined;
  const pages = FORMATS.pages(DEFAULT_PAGE_SIZE);
  if (GROUPED.test(wholeLine(lines[0])[0]) && reads(pages, lines[0]))
    return { shape: pages, alternatives: [] };
  if (!isRun(rows[0][0])) return undefined;
  const alternatives = reads(pages, lines[0]) ? [{ ...ONE_STRING, shape: 'one page number' }] : [];
  return { shape: runShape(rows[0][0]), alternatives };
}

/** One number to a line, some of them like `1,200` with no quotes. */
export function asThousands(sample: Sample): Choice | Undecided | undefined {
  const cells = sample.lines.flatMap(wholeLine);
  const grouped = cells.filter((cell, at) => GROUPED.test(cell) && sample.rows[at].length > 1);
  if (cells.length < 2 || grouped.length === 0 || sample.isTable) return undefined;
  if (!cells.every((cell) => /^\d{1,3}$/.test(cell) || GROUPED.test(cell))) return undefined;
  const areRows = grouped.some((cell) => /\d[ \t]\d+[ \t]/.test(cell));
  if ((sample.called && !areRows) || grouped.some((cell) => /\D0/.test(cell))) {
    const table = chooseNotation({ roles: ['key'], split: wholeLine }, cells, sample);
    return { ...table, alternatives: [...table.alternatives, ONE_STRING] };
  }
  // These are more likely two columns.
  if (cells.every((cell) => /^\d+[ \t]\d+$|^[12],\d+$/.test(cell))) return undefined;
  const { flag } = asAlternative(['key'], notationsOf(cells, sample)[0]);
  return asStringOr(sample, [{ shape: `one number to a line, such as "${grouped[0]}"`, flag }]);
}
