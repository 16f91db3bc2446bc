// Start-up time and the host's memory.

import { CLI, figuresOf, judge, median, node, parseFigures, repeat, workload } from './support.js';

export function footprint() {
  const starts = repeat(21, () => [node(CLI, workload('trivial')).ms, node('-e', '0').ms]);
  const [trivial, empty] = [0, 1].map((side) => median(starts.map((pair) => pair[side])));
  judge(
    'a trivial run over node -e 0',
    trivial / empty,
    { most: 4 },
    `${trivial.toFixed(0)} ms against ${empty.toFixed(0)} ms`,
  );
  judge('64 live processes, MiB', figuresOf('crowd').resident, { most: 700 });
}

export function soak() {
  const { stdout, stderr, ms } = node(CLI, '--json', workload('soak'));
  const [{ frames, processes, faults }] = JSON.parse(stdout).runs;
  if (processes.started !== 1_000_001 || faults.cowCopies !== 1_000_000 || frames.leaked !== 0) {
    throw new Error(`the soak's counters are wrong:\n${stdout}`);
  }
  const resident = Object.values(parseFigures(stderr));
  const [first, second] = [resident.slice(0, 50), resident.slice(50)].map((half) => Math.max(...half));
  const details = `${second.toFixed(0)} MiB against ${first.toFixed(0)} MiB; ${(ms / 1000).toFixed(0)} s in all`;
  judge('peak memory, second half over first', second / first, { most: 1.1 }, details);
}
