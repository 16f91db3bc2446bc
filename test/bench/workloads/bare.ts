// The scenarios' work on a bare typed array, with no translation: the limit for any kernel in JavaScript.

import { MemMgr } from 'memtop';
import { must, now, report } from './timing.ts';

const PAGES = 4096;
const WORDS = PAGES * 1024;
const words = new Uint32Array(new SharedArrayBuffer(2 * WORDS * 4)).fill(1);

function sweep(heap: Uint32Array, stride: number, mask: number): number {
  const start = now();
  for (let at = 0; at < WORDS; at += stride) heap[at] = (at ^ mask) >>> 0;
  for (let at = 0; at < WORDS; at += stride) must(heap[at] === (at ^ mask) >>> 0);
  return (now() - start) / (2 * (WORDS / stride));
}

function scatter(heap: Uint32Array): number {
  const pairs = 1 << 20;
  const start = now();
  for (let i = 0, x = 1; i < pairs; i++) {
    x = (Math.imul(x, 1664525) + 1013904223) | 0;
    heap[x >>> 10] ^= 1;
  }
  return (now() - start) / (2 * pairs);
}

function merge(heap: Uint32Array): number {
  const quarter = WORDS / 4;
  const start = now();
  for (let at = 0; at < quarter; at++) heap[2 * quarter + at] = heap[at] ^ heap[quarter + at];
  return (now() - start) / (3 * quarter);
}

function zeroAndTouch(heap: Uint32Array): number {
  const start = now();
  Buffer.from(heap.buffer).fill(Buffer.alloc(4096), 0, WORDS * 4);
  for (let at = 0; at < WORDS; at += 1024) heap[at] = 1;
  return (now() - start) / PAGES;
}

function copyPages(heap: Uint32Array): number {
  const start = now();
  for (let at = 0; at < WORDS; at += 1024) heap.copyWithin(WORDS + at, at, at + 1024);
  return (now() - start) / PAGES;
}

MemMgr(() => {
  report('dense', () => sweep(words, 1, 4));
  report('strided', () => sweep(words, 8, 32));
  report('random', () => scatter(words));
  report('resize', () => zeroAndTouch(words));
  report('cow', () => copyPages(words));
  report('merge', () => merge(words));
  report('large', () => sweep(words, 1, -1));
});
