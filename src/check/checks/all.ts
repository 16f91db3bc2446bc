import { BASIC } from './basic.js';
import type { Check } from './check.js';
import { COPY } from './copy.js';
import { PARALLEL } from './parallel.js';
import { RANDOM } from './random.js';
import { SCENARIOS } from './scenarios.js';

/** Directed checks come first, because their failures are the easiest to read. Each follows those it needs. */
export const CHECKS: readonly Check[] = [...BASIC, ...COPY, ...PARALLEL, ...SCENARIOS, ...RANDOM];
