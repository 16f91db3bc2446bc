import { resolve } from 'node:path';
import { builtFile, type Job } from '../runtime/supervisor/job.js';
import type { TraceRequest } from './compare.js';
import { STANDARD_INPUT } from './input.js';

export function traceName({ file }: TraceRequest): string {
  return file === STANDARD_INPUT ? 'standard input' : file;
}

/** The first policy and size of the request, replayed under the monitor. */
export function traceJob(request: TraceRequest): Job {
  const piped = request.file === STANDARD_INPUT;
  return {
    title: `${traceName(request)}, ${request.policies[0]}, ${request.sizes[0]} frames`,
    threadFile: builtFile('#trace-thread'),
    args: [],
    runsOnce: piped ? 'A trace from standard input cannot be read a second time.' : undefined,
    async load(onSource) {
      if (!piped) onSource(resolve(request.file));
      return { payload: request, nameOf: () => 'trace' };
    },
  };
}
