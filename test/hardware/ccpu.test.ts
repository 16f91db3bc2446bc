import { expect, test } from 'vitest';
import { CCPU } from '../../src/index.ts';

const { BIT_PRESENT: P, BIT_WRITE: W, BIT_USER: U, BIT_REFERENCED: R, BIT_DIRTY: D } = CCPU;
const ADDRESS = 0xffc01008;
const UPPER = 1024 + 1023;
const LOWER = 2048 + 1;

/** A bare processor whose directory is frame 1, with ADDRESS mapped through frame 2 to frame 3. */
function machine(upper, lower, onFault) {
  const block = new SharedArrayBuffer(4 * 4096);
  const words = new Uint32Array(block);
  words[UPPER] = 2 * 4096 + upper;
  words[LOWER] = 3 * 4096 + lower;
  class Bare extends CCPU {
    pageFaultHandler(address, write) {
      return onFault ? onFault(words, address, write) : super.pageFaultHandler(address, write);
    }
  }
  return { cpu: new Bare(block, 4096), words, flags: () => [words[UPPER] & 0xfff, words[LOWER] & 0xfff] };
}

test('the constants are those of the i386', () => {
  expect([CCPU.OFFSET_BITS, CCPU.PAGE_SIZE, CCPU.PAGE_DIR_ENTRIES, CCPU.ADDR_MASK]).toEqual([
    12, 4096, 1024, 0xfffff000,
  ]);
  expect([P, W, U, R, D]).toEqual([0x01, 0x02, 0x04, 0x20, 0x40]);
});

test('a read sets REFERENCED at both levels, and a write DIRTY too', () => {
  const { cpu, words, flags } = machine(P | U | W, P | U | W);
  expect(cpu.virtual2Physical(ADDRESS, false)).toBe(3 * 4096 + 8);
  expect(flags()).toEqual([P | U | W | R, P | U | W | R]);
  expect(cpu.WriteInt(ADDRESS, -1)).toBe(true);
  expect(flags()).toEqual([P | U | W | R | D, P | U | W | R | D]);
  expect([words[3 * 1024 + 2], cpu.ReadInt(ADDRESS)]).toEqual([0xffffffff, 0xffffffff]);
});

test.each(
  [P, U, W].flatMap((bit) => [
    [bit, 0],
    [0, bit],
  ]),
)('without bits %i above and %i below, the access faults and marks nothing', (upper, lower) => {
  const { cpu, flags } = machine((P | U | W) ^ upper, (P | U | W) ^ lower);
  const before = flags();
  expect(cpu.WriteInt(ADDRESS, 1)).toBe(false);
  expect(flags()).toEqual(before);
  expect(cpu.ReadInt(ADDRESS)).toBe((upper | lower) === W ? 0 : undefined);
});

test('the walk is repeated for as long as the handler says so', () => {
  const calls = [];
  const { cpu } = machine(P | U, P | U, (words, address, write) => {
    words[calls.push([address, write]) === 1 ? UPPER : LOWER] |= W;
    return true;
  });
  expect(cpu.WriteInt(ADDRESS, 7)).toBe(true);
  expect(calls).toEqual([
    [ADDRESS, true],
    [ADDRESS, true],
  ]);
});

test('a bare processor sees a change to its tables at once', () => {
  const { cpu, words } = machine(P | U | W, P | U | W);
  expect(cpu.ReadInt(ADDRESS)).toBe(0);
  words[LOWER] = 0;
  expect(cpu.ReadInt(ADDRESS)).toBeUndefined();
});

test.each([
  ADDRESS + 1,
  ADDRESS + 0.5,
  ADDRESS - 2 ** 32,
  ADDRESS + 2 ** 32,
  Number.NaN,
  Number.POSITIVE_INFINITY,
])('address %d never wraps or rounds', (address) => {
  const { cpu } = machine(P | U | W, P | U | W);
  expect([cpu.ReadInt(address), cpu.WriteInt(address, 1)]).toEqual([undefined, false]);
});

test.each(['1', undefined, null, 1n])('writing %s is a TypeError', (value) => {
  expect(() => machine(P | U | W, P | U | W).cpu.WriteInt(ADDRESS, value)).toThrow(TypeError);
});
