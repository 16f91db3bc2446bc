// The formats that have a name: each a reader of one line from which comments are gone.

import { SEPARATORS } from './fields.js';
import type { FormatName } from './options.js';
import type { Emit, Shape } from './shape.js';
import { DIGITS, isWrite, OPERATION_WORDS, pageOfHex } from './values.js';

const GAP = '[\\s,;"]';
const ADDRESS = '(?:0x)?0*([\\da-f]{1,16})';
const OPERATION = `(${OPERATION_WORDS})`;
const record = (fields: string): RegExp => new RegExp(`^${GAP}*${fields}${GAP}*$`, 'i');

const ADDRESS_FIRST = record(`${ADDRESS}${GAP}+${OPERATION}`);
/** Some courses' traces have a third field, such as a count of instructions, that plays no part in paging. */
const OPERATION_FIRST = record(`${OPERATION}${GAP}+${ADDRESS}(?:${GAP}+\\d+)?`);
const LACKEY = record(`([ilsm])\\s+${ADDRESS},\\s*\\d+`);
export const SUPERBLOCK = record(`(sb)\\s+${ADDRESS}`);
/** The instruction's address comes first. A size and a value may follow. */
const PIN = record(`0x[\\da-f]+:?${GAP}+([rw])${GAP}+(?=0x|0\\b)${ADDRESS}(?:${GAP}+\\w+){0,2}`);
const DINERO = record(`([0-4])${GAP}+${ADDRESS}(?:${GAP}+\\w+)?`);

export const FORMATS: Record<FormatName, (pageSize: number) => Shape> = {
  pages: () => ({
    name: 'page numbers',
    expected: 'a decimal page number',
    hex: false,
    flows: true,
    read(line, emit) {
      for (const token of line.split(SEPARATORS)) {
        if (token === '') continue;
        if (!DIGITS.test(token) || !Number.isSafeInteger(Number(token))) return token;
        emit(Number(token), false);
      }
      return undefined;
    },
  }),
  course: (pageSize) => ({
    name: 'hex addresses with operations',
    expected: 'a hex address and an operation, such as "0041f7a0 R" or "s 0x1fff0510"',
    pageSize,
    hex: true,
    read(line, emit) {
      const match = ADDRESS_FIRST.exec(line);
      if (!match) return readMatch(OPERATION_FIRST, line, pageSize, emit);
      emit(pageOfHex(match[1], pageSize) as number, isWrite(match[2]) === true);
      return undefined;
    },
  }),
  lackey: (pageSize) => ({
    name: 'a lackey log',
    expected:
      'a lackey record such as " L 04222cac,8" (give valgrind --log-file to keep the program\'s own output out)',
    pageSize,
    hex: true,
    // A superblock's first instruction has a record of its own.
    read: (line, emit) =>
      readMatch(LACKEY, line, pageSize, emit) && !SUPERBLOCK.test(line) ? line : undefined,
  }),
  pin: (pageSize) => ({
    name: "Pin's pinatrace",
    expected: 'a pinatrace record such as "0x401000: W 0x7ffc0008"',
    pageSize,
    hex: true,
    read: (line, emit) => readMatch(PIN, line, pageSize, emit),
  }),
  dinero: (pageSize) => ({
    name: 'Dinero (0 reads, 1 writes, 2 fetches)',
    expected: 'a Dinero record such as "2 400100"',
    pageSize,
    hex: true,
    // Labels 3 and 4 are orders to a cache simulator, and no references.
    read: (line, emit) => readMatch(DINERO, line, pageSize, /^\W*[34]/.test(line) ? () => {} : emit),
  }),
};

/** What lackey logs with `--trace-superblocks` alone. */
export function superblocks(pageSize: number): Shape {
  return {
    name: 'a lackey log of superblocks, with no data accesses',
    expected: 'a superblock such as "SB 0401ab70"',
    pageSize,
    hex: true,
    read: (line, emit) => readMatch(SUPERBLOCK, line, pageSize, emit),
  };
}

/** `pattern` captures an operation and then an address. */
function readMatch(pattern: RegExp, line: string, pageSize: number, emit: Emit): string | undefined {
  const match = pattern.exec(line);
  if (!match) return line;
  emit(pageOfHex(match[2], pageSize) as number, isWrite(match[1]) === true);
  return undefined;
}

export function reads(shape: Shape, line: string): boolean {
  return shape.read(line, () => {}) === undefined;
}
