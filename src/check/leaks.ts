// Finds leaks with no knowledge of the allocator: the largest limit that init can reach must not fall.
//
// A kernel may clean up late and keep a few frames for its next process, so a loss counts only if it grows
// with every round, or is more than the last processes can have held.

import { PROCESS_MAX } from '../kernel/layout.js';
import { plural } from '../text/numbers.js';
import { Fault } from './faults.js';
import { init, range, resize, type Step } from './program.js';
import type { Census } from './tables.js';
import type { Trial } from './trial.js';

const ROUNDS = 4;
const ROUNDS_SHOWN = 2;
/** Empty tables, and a directory or two. */
const KEPT_FRAMES = 12;
/** A loss so small may be what each slot keeps for its next process. Then it ends once all have been used. */
const KEPT_PER_SLOT = 3;
const FRAMES_NAMED = 3;

interface Measure {
  readonly most: number;
  readonly census: Census;
  /** The length of the report up to here. */
  readonly lines: number;
}

export async function conserve(trial: Trial, steps: readonly Step[]): Promise<void> {
  const { stage } = trial;
  const { model, lines } = stage;

  const measure = async (guess?: number, from = lines.length): Promise<Measure> => {
    const [{ limit }] = model.processes;
    const most = await trial.exhaust(init, guess);
    const { census } = stage;
    await trial.act(resize(init, limit));
    stage.summarise(from, `init: the largest SetMemLimit that succeeds is ${most}`);
    return { most, census, lines: lines.length };
  };

  const uses: Census[] = [];
  const after = async (before: Measure): Promise<Measure> => {
    for (const step of steps) {
      await trial.steps([step]);
      uses.unshift(stage.census);
    }
    const first = await measure(before.most);
    if (first.most >= before.most) return first;
    await stage.settle(true);
    return measure(first.most, first.lines - 1);
  };

  const measures = [await measure()];
  const [start] = measures;
  const endedBefore = model.ended.length;
  stage.lenient = true;
  let growing = true;
  for (let round = 1; round <= ROUNDS && (growing || round <= ROUNDS_SHOWN); round++) {
    measures.push(await after(measures[round - 1]));
    growing = measures[round].most < measures[round - 1].most;
  }
  const last = measures[measures.length - 1];
  const ended = model.ended.slice(endedBefore);
  const perRound = ended.length / (measures.length - 1);
  const held = ended.slice(-Math.max(2, perRound)).reduce((sum, { cost }) => sum + cost, KEPT_FRAMES);
  const lost = start.most - last.most;

  if (growing && !trial.hasty && lost <= KEPT_PER_SLOT * ended.length) growing = await goesOn(last);
  stage.lenient = false;
  if (!growing && lost <= held) return;

  lines.length = measures[ROUNDS_SHOWN].lines;
  const [, second] = measures;
  const firstRound = uses.slice(-steps.length);
  const named = range(0, model.frames - 1)
    .filter((frame) => start.census(frame) && !second.census(frame))
    .map((frame) => {
      const use = firstRound.map((census) => census(frame)).find(Boolean);
      return use ? `frame ${frame} was last ${use}` : `frame ${frame}`;
    });
  const more = named.length > FRAMES_NAMED ? [`and ${named.length - FRAMES_NAMED} more`] : [];
  throw new Fault({
    rule: 'leak',
    message: growing
      ? `${plural(second.most - measures[2].most, 'frame is', 'frames are')} lost each time`
      : `${plural(lost, 'frame is', 'frames are')} lost`,
    expected: `the largest limit stays ${start.most}`,
    found: [
      `it falls: ${measures.map(({ most }) => most).join(', ')}`,
      ...(named.length > 0
        ? [`never handed out again: ${[...named.slice(0, FRAMES_NAMED), ...more].join('; ')}`]
        : []),
    ].join('\n'),
  });

  /** Whether the loss still grows once every slot has been used. A kernel that cannot get so far has lost. */
  async function goesOn(before: Measure): Promise<boolean> {
    const wanted = model.ended.length + Math.ceil(PROCESS_MAX / perRound) * perRound;
    try {
      for (let round = 0; round < PROCESS_MAX / perRound; round++) await trial.steps(steps);
      const full = await measure(before.most);
      return (await after(full)).most < full.most || model.ended.length < wanted + perRound;
    } catch {
      stage.pending = [];
      return true;
    }
  }
}
