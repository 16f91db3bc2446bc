// The command line as a checked Command. Bad input is a UsageError that names the flag.

import { MAX_PAGES } from '../hardware/paging.js';
import { UsageError } from '../runtime/find-workload.js';
import { MAX_SEED, POLICY_NAMES } from '../runtime/options.js';
import type { SessionOptions } from '../runtime/supervisor/session.js';
import type { TraceRequest } from '../trace/compare.js';
import { MAX_SIZES, MAX_TOTAL_FRAMES } from '../trace/limits.js';
import type { TracePolicy } from '../trace/replay.js';
import { choice, interval, number, ON_OFF, parseFlags, VALUE } from './parse.js';

export interface Settings {
  readonly headless: boolean;
  readonly json: boolean;
  readonly watch: boolean;
  readonly ascii: boolean;
  readonly intervalMs: number;
  readonly session: SessionOptions;
}

export type Command =
  | { readonly kind: 'help' | 'version' | 'list' }
  | { readonly kind: 'workload'; readonly name: string; readonly args: string[]; readonly settings: Settings }
  | { readonly kind: 'trace'; readonly request: TraceRequest; readonly settings: Settings };

const FLAGS = {
  help: { ...ON_OFF, shortFlag: 'h' },
  version: { ...ON_OFF, shortFlag: 'v' },
  headless: ON_OFF,
  json: ON_OFF,
  paused: ON_OFF,
  watch: ON_OFF,
  ascii: ON_OFF,
  audit: ON_OFF,
  speed: VALUE,
  interval: VALUE,
  timeout: VALUE,
  swap: VALUE,
  policy: VALUE,
  seed: VALUE,
  frames: VALUE,
  format: VALUE,
  record: VALUE,
} as const;

export function parseCommand(argv: readonly string[]): Command {
  const split = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const { flags, input } = parseFlags(argv.slice(0, split), FLAGS);
  if (flags.help) return { kind: 'help' };
  if (flags.version) return { kind: 'version' };
  if (argv.length === 0) return { kind: 'list' };

  const isTrace = input[0] === 'trace';
  const [name, extra] = isTrace ? input.slice(1) : input;
  if (name === undefined)
    throw new UsageError(isTrace ? 'trace needs a file, or - for standard input' : 'name a workload to run');
  if (extra !== undefined) {
    throw new UsageError(
      `unexpected argument "${extra}"${isTrace ? '' : `; a workload's own arguments go after --`}`,
    );
  }
  for (const flag of isTrace ? (['swap'] as const) : (['frames', 'format'] as const)) {
    if (flags[flag] !== undefined)
      throw new UsageError(`--${flag} is ${isTrace ? 'not for' : 'only for'} memtop trace`);
  }

  if (flags.record === '') throw new UsageError('--record needs the name of a file to write');
  const seed = number('seed', flags.seed, 0, MAX_SEED, true);
  const settings: Settings = {
    headless: Boolean(flags.headless || flags.json),
    json: Boolean(flags.json),
    watch: Boolean(flags.watch),
    ascii: Boolean(flags.ascii),
    intervalMs: interval(flags.interval),
    session: {
      paused: flags.paused,
      audit: flags.audit,
      speed: number('speed', flags.speed, 0.01, 1e6),
      timeout: number('timeout', flags.timeout, 0.001, 1e9),
      swap: number('swap', flags.swap, 0, MAX_PAGES, true),
      policy: isTrace ? undefined : choice('policy', flags.policy, POLICY_NAMES),
      seed,
      record: flags.record,
    },
  };
  if (!isTrace) return { kind: 'workload', name, args: argv.slice(split + 1), settings };

  const policies = tracePolicies(flags.policy ?? 'clock');
  const sizes = traceSizes(flags.frames, policies.length);
  const format = choice('format', flags.format, ['pages', 'course', 'lackey']);
  return { kind: 'trace', request: { file: name, format, policies, sizes, seed: seed ?? 1 }, settings };
}

function tracePolicies(text: string): TracePolicy[] {
  const all: TracePolicy[] = [...POLICY_NAMES, 'opt'];
  const named = text.split(',').map((name) => choice('policy', name, [...all, 'all']));
  return named.includes('all') ? all : [...new Set(named as TracePolicy[])];
}

function traceSizes(text: string | undefined, policies: number): number[] {
  if (text === undefined) throw new UsageError('trace needs --frames, such as --frames 16, 4,8,16 or 1..64');
  const sizes = new Set<number>();
  for (const part of text.split(',')) {
    const [, first, last = first] = /^\s*(\d+)(?:\.\.(\d+))?\s*$/.exec(part) ?? [];
    if (!(Number(first) >= 1 && Number(first) <= Number(last) && Number(last) < 2 ** 32)) {
      throw new UsageError(
        `--frames takes sizes of 1 or more, such as 16, 4,8,16 or 1..64, but got "${text}"`,
      );
    }
    for (let size = Number(first); size <= Number(last); size++) {
      if (sizes.add(size).size > MAX_SIZES)
        throw new UsageError(`--frames names more than the limit of ${MAX_SIZES} sizes`);
    }
  }
  const total = policies * [...sizes].reduce((sum, size) => sum + size, 0);
  if (total > MAX_TOTAL_FRAMES) {
    throw new UsageError(
      `--frames comes to ${total} frames over all sizes and policies; the limit is ${MAX_TOTAL_FRAMES}`,
    );
  }
  return [...sizes].sort((a, b) => a - b);
}
