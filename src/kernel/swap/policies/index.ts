import type { PolicyName } from '../../layout.js';
import type { PolicyFactory } from '../policy.js';
import { clock } from './clock.js';
import { fifo } from './fifo.js';
import { lru } from './lru.js';
import { random } from './random.js';

export const POLICIES: Record<PolicyName, PolicyFactory> = { clock, fifo, lru, random };
