// Times the scenarios of ../native/scenarios.cpp on memtop, in nanoseconds per operation.

import { type CCPU, MemMgr, Semaphore } from 'memtop';
import { must, now, report } from './timing.ts';

const FRAMES = 16384;
const HEAP = 4096;
const BYTES = HEAP * 4096;
const done = new Semaphore(0);
const parked = new Semaphore(0);

function sweep(cpu: CCPU, stride: number): number {
  const start = now();
  for (let at = 0; at < BYTES; at += stride) must(cpu.WriteInt(at, at ^ stride));
  for (let at = 0; at < BYTES; at += stride) must(cpu.ReadInt(at) === (at ^ stride));
  return (now() - start) / (2 * (BYTES / stride));
}

function scatter(cpu: CCPU): number {
  const pairs = 1 << 20;
  const start = now();
  for (let i = 0, x = 1; i < pairs; i++) {
    x = (Math.imul(x, 1664525) + 1013904223) | 0;
    const at = (x >>> 8) & ~3;
    const value = cpu.ReadInt(at);
    must(value !== undefined && cpu.WriteInt(at, value ^ 1));
  }
  return (now() - start) / (2 * pairs);
}

function resize(cpu: CCPU): number {
  const start = now();
  for (let i = 0; i < 10; i++) {
    must(cpu.SetMemLimit(0) && cpu.SetMemLimit(HEAP));
    for (let at = 0; at < BYTES; at += 4096) must(cpu.WriteInt(at, 1));
  }
  return (now() - start) / (10 * HEAP);
}

function signalDone(): void {
  done.post();
}

function park(): void {
  parked.wait();
  done.post();
}

function launch(cpu: CCPU, copyMem: boolean): number {
  const start = now();
  for (let i = 0; i < 500; i++) {
    while (!cpu.NewProcess(null, signalDone, copyMem));
    done.wait();
  }
  return (now() - start) / 500;
}

function copyOnWrite(cpu: CCPU): number {
  must(cpu.NewProcess(null, park, true));
  const start = now();
  for (let at = 0; at < BYTES; at += 4096) must(cpu.WriteInt(at, 2));
  const elapsed = now() - start;
  parked.post();
  done.wait();
  return elapsed / HEAP;
}

function merge(cpu: CCPU): number {
  const quarter = BYTES / 4;
  const start = now();
  for (let at = 0; at < quarter; at += 4) {
    const left = cpu.ReadInt(at);
    const right = cpu.ReadInt(quarter + at);
    must(left !== undefined && right !== undefined && cpu.WriteInt(2 * quarter + at, left ^ right));
  }
  return (now() - start) / (3 * (quarter / 4));
}

function largeValues(cpu: CCPU): number {
  const start = now();
  for (let at = 0; at < BYTES; at += 4) must(cpu.WriteInt(at, ~at >>> 0));
  for (let at = 0; at < BYTES; at += 4) must(cpu.ReadInt(at) === ~at >>> 0);
  return (now() - start) / (2 * (BYTES / 4));
}

function sweepAndTell(cpu: CCPU, result: Float64Array): void {
  must(cpu.SetMemLimit(HEAP));
  result[0] = sweep(cpu, 4);
  must(cpu.SetMemLimit(0));
  done.post();
}

/** Each round is a new process, on a thread that thousands of others have used. */
function inChild(cpu: CCPU): number {
  const result = new Float64Array(new SharedArrayBuffer(8));
  must(cpu.NewProcess(result, sweepAndTell, false));
  done.wait();
  return result[0];
}

function init(cpu: CCPU): void {
  report('spawn', () => launch(cpu, false));
  must(cpu.SetMemLimit(HEAP));
  report('dense', () => sweep(cpu, 4));
  report('strided', () => sweep(cpu, 32));
  report('random', () => scatter(cpu));
  report('resize', () => resize(cpu));
  report('cow', () => copyOnWrite(cpu));
  report('fork', () => launch(cpu, true));
  report('merge', () => merge(cpu));
  report('large', () => largeValues(cpu));
  report('child', () => inChild(cpu));
}

MemMgr(new SharedArrayBuffer(FRAMES * 4096), FRAMES, null, init);
