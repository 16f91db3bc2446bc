// The least that Node.js takes for what gathering.ts does: that many workers, which wait for each other.

const { isMainThread, Worker, workerData } = require('node:worker_threads');

if (isMainThread) {
  const count = Number(process.argv[2]);
  const missing = new Int32Array(new SharedArrayBuffer(4)).fill(count);
  for (let started = 0; started < count; started++) new Worker(__filename, { workerData: missing });
} else {
  if (Atomics.sub(workerData, 0, 1) === 1) Atomics.notify(workerData, 0);
  for (let left = Atomics.load(workerData, 0); left > 0; left = Atomics.load(workerData, 0))
    Atomics.wait(workerData, 0, left);
}
