import { expect, test } from 'vitest';
import { Barrier, Condition, Mutex, Semaphore, sleep } from '../../src/index.ts';
import { linesOf, runSource } from '../support/run.ts';

test('a mutex excludes, and a barrier can be reused', async () => {
  const lines = await linesOf(`
    const mutex = new Mutex(), round = new Barrier(4), count = new Int32Array(new SharedArrayBuffer(4));
    function work() {
      for (let turn = 1; turn <= 50; turn++) {
        for (let i = 0; i < 500; i++) { mutex.lock(); count[0] = count[0] + 1; mutex.unlock(); }
        round.wait();
        assert.equal(count[0], turn * 2000);
        round.wait();
      }
    }
    MemMgr((cpu) => { for (let i = 0; i < 3; i++) cpu.NewProcess(null, work, false); work(); });
    console.log(count[0]);`);
  expect(lines).toEqual(['100000']);
});

test('signal wakes one waiter, the oldest, and broadcast the rest', async () => {
  const lines = await linesOf(`
    const mutex = new Mutex(), go = new Condition(), there = new Semaphore(0), woke = new Semaphore(0);
    function waiter(cpu) { mutex.lock(); there.post(); go.wait(mutex); console.log(cpu.pid); mutex.unlock(); woke.post(); }
    MemMgr((cpu) => {
      for (let i = 0; i < 3; i++) { cpu.NewProcess(null, waiter, false); there.wait(); mutex.lock(); mutex.unlock(); }
      go.signal(); woke.wait(); console.log('then'); go.broadcast();
    });`);
  expect([lines[0], lines[1], lines.slice(2).sort()]).toEqual(['2', 'then', ['3', '4']]);
});

test('a semaphore loses no post, and objects can be made without end', async () => {
  const lines = await linesOf(`
    const items = new Semaphore(5);
    MemMgr((cpu) => {
      for (let i = 0; i < 2; i++) cpu.NewProcess(null, () => { for (let n = 0; n < 5000; n++) items.post() }, false);
      for (let n = 0; n < 10005; n++) items.wait();
      for (let n = 0; n < 100000; n++) new Mutex().lock();
      console.log('done');
    });`);
  expect(lines).toEqual(['done']);
});

test("unlocking another process's mutex is an error at the call", async () => {
  const { messages, lines } = await runSource(`const door = new Mutex();
    MemMgr((cpu) => { door.lock(); cpu.NewProcess(null, function thief() { console.log(door.tryLock()); door.unlock() }, false) });`);
  expect(lines).toEqual(['false']);
  expect(messages).toMatch(
    /process 2 \(thief\) crashed: Error: cannot unlock Mutex door#1: another process holds it\n.*w\.ts:2/,
  );
});

test('other misuse is an error at the call too', () => {
  const mutex = new Mutex();
  expect(() => mutex.unlock()).toThrow('it is not locked');
  expect(() => new Condition().wait(mutex)).toThrow('does not hold');
  expect(() => new Condition().wait()).toThrow(TypeError);
  mutex.lock();
  expect(() => mutex.lock()).toThrow('already locked by this process');
  for (const bad of [
    () => new Semaphore(-1),
    () => new Barrier(0),
    () => new Barrier(1.5),
    () => sleep(Number.NaN),
  ]) {
    expect(bad).toThrow(RangeError);
  }
});
