import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TraceParser } from '../../src/trace/parser.ts';
import { readTrace } from '../../src/trace/reader.ts';
import { effort } from '../support/effort.ts';
import { folderWith } from '../support/files.ts';

/** The references as text such as "0 1w 0", and the notices. */
async function read(contents, format) {
  const file = join(folderWith({ trace: contents }), 'trace');
  const [words, notices] = [[], []];
  for await (const [batch] of readTrace({ file, format }, (notice) => notices.push(notice))) {
    for (const reference of batch) words.push(`${reference >> 1}${reference & 1 ? 'w' : ''}`);
  }
  return { references: words.join(' '), notices };
}

const SAMPLES = [
  ['a reference string', '7, 0;1 2\n\t0,\n3', '7 0 1 2 0 3'],
  ['addresses first', '0041f7a0 R\n13f5e2c0 W\n0041fffc R\n', '0 1w 0'],
  ['operations first', 's 0x1fff0510\nl 0x1fff1510 3\nl 0x1fff0000\n', '0w 1 0'],
  [
    'a lackey log',
    '==12== Lackey\n==12== \nI  04001ffe,3\n S 1ffefffd78,8\n L 0ffefffd78,8\n M 04001000,4\n==12== Exit code: 0\n',
    '0 1w 2 0w',
  ],
  [
    'addresses that differ only above 2^53',
    'ffffffffffffe000 R\nfffffffffffff000 R\n7ffffffffffff000 R\n',
    '0 1 2',
  ],
];

const WAYS_TO_SAVE = {
  'as it is': (text) => text,
  'with a byte-order mark and CRLF': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  'with CR': (text) => text.replaceAll('\n', '\r'),
  'in UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'in big-endian UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  'in upper case': (text) => text.toUpperCase(),
  'in lower case': (text) => text.toLowerCase(),
  'with comments and blank lines': (text) => `# 1 2 3\n\n${text.replaceAll('\n', ' # R\n  \n')}`,
  'gzipped, in UTF-16': (text) => gzipSync(Buffer.from(`\ufeff${text}`, 'utf16le')),
};

describe.each(SAMPLES)('%s', (_name, text, references) => {
  test.each(Object.entries(WAYS_TO_SAVE))('%s', async (_how, save) => {
    expect(await read(save(text))).toEqual({ references, notices: [] });
  });

  test('under a title, which is reported', async () => {
    expect(await read(`Trace for lab 3\n${text}`)).toEqual({
      references,
      notices: ['line 1 is taken as a title: "Trace for lab 3"'],
    });
  });

  test('in pieces of any size', () => {
    const whole = text.replaceAll('\n', '\r\n');
    const parse = (pieces) => {
      const parser = new TraceParser(undefined, () => {});
      return [...pieces.flatMap((piece) => parser.feed(piece)), ...parser.finish()];
    };
    fc.assert(
      fc.property(fc.nat(whole.length), (cut) => {
        expect(parse([whole.slice(0, cut), whole.slice(cut)])).toEqual(parse([whole]));
      }),
      effort(50),
    );
  });
});

test('a reference string may be one very long line', async () => {
  expect((await read('12,345,'.repeat(50_000))).references).toBe('12 345 '.repeat(50_000).trimEnd());
});

test.each([
  ['1 2 3\n4 x5 6', /line 2: cannot read "x5"/],
  ['1,2\n#DIV/0!,4', /line 2: cannot read "#DIV\/0!"/],
  ['1 2 -3', /line 1: cannot read "-3"/],
  ['1 2 3.5', /line 1: cannot read "3.5"/],
  ['0041f7a0 R\r\n\r\n0041f7a0 X\r\n', /line 3: cannot read "0041f7a0 X"/],
  ['0041f7a0 Q\n0041f7a0 R\n', /line 1: cannot read/],
  ['A title\nAnother title\n1 2', /line 2: cannot read/],
  ['I  0400,3\nhello\n', /line 2: .*--log-file/],
  ['00417000\n00418000\n', /line 1: .*--format pages/],
  ['\x7fELF\x02\x01\x1b[2J', /line 1: cannot read "\\x7fELF/],
  ['# nothing\n', /holds no references/],
  ['', /holds no references/],
  ['x'.repeat(200_000), /line 1: it is longer than the limit/],
  [gzipSync('1 2 3 '.repeat(1000)).subarray(0, 30), /gzip data is damaged or cut short/],
])('what cannot be read is named: %#', async (contents, message) => {
  await expect(read(contents)).rejects.toThrow(message);
});

test('--format settles a doubtful case', async () => {
  expect((await read('00000007\n00000008\n', 'pages')).references).toBe('7 8');
  await expect(read('1 2 3', 'course')).rejects.toThrow('expected a hex address');
});

test('too many distinct pages are refused at the line where it happens', () => {
  const lines = Array.from({ length: 1_000_001 }, (_, page) => `${page.toString(16)}000 R\n`);
  expect(() => new TraceParser(undefined, () => {}).feed(lines.join(''))).toThrow(
    'line 1000001: the trace touches more than the limit',
  );
});

test('page numbers that were read as addresses are pointed out', async () => {
  expect((await read('1 R\n2 W\n')).notices).toEqual([
    expect.stringContaining('all its addresses are in page 0'),
  ]);
});
