// Checks files one after another, in one scratch folder and with one toolchain.

import { CHECKS } from './checks/all.js';
import type { Level } from './checks/check.js';
import { TOUR } from './checks/copy.js';
import { CppKernel } from './cpp/cpp-kernel.js';
import { Toolchain } from './cpp/toolchain.js';
import { examine, isWithin, levelReached, type Options, type Result } from './examine.js';
import type { Film } from './film.js';
import { type CheckedKernel, CompileError } from './kernel.js';
import { languageOf } from './languages.js';
import { Scratch } from './scratch.js';
import { runProgram } from './trial.js';
import { TsKernel } from './ts/ts-kernel.js';
import { type CheckVerdict, compileVerdict, type KernelVerdict, verdictOf } from './verdict.js';

export interface CheckOptions extends Options {
  readonly level: Level;
  /** Names of checks. With none, all run. */
  readonly only: readonly string[];
  /** Takes the film of each failure that counts, or else of a fork and its copies. Returns where it is saved, if it is. */
  readonly onFilm?: (file: string, film: Film) => string | undefined;
}

export interface Progress {
  /** A file that the kernel is made of. */
  source?(path: string): void;
  begin(name: string, done: number, total: number): void;
  end(verdict: CheckVerdict, done: number, total: number): void;
}

export class Checker {
  private readonly scratch = new Scratch();
  private tools: Promise<Toolchain> | undefined;

  constructor(private readonly options: CheckOptions) {}

  /** Rejects with `CannotCheck` if one of the files needs a compiler, and there is none. */
  async prepare(files: readonly string[]): Promise<void> {
    if (files.some((file) => languageOf(file) === 'cpp')) this.tools ??= Toolchain.find(this.scratch);
    await this.tools;
  }

  async check(file: string, progress: Progress): Promise<KernelVerdict> {
    const { seed, only, level: asked, onFilm } = this.options;
    const checks = CHECKS.filter(({ name }) => only.length === 0 || only.includes(name));
    const total = checks.length;
    progress.begin('compiling', 0, total);
    let kernel: CheckedKernel;
    try {
      kernel = await this.compile(file, progress);
    } catch (error) {
      // A file that cannot be read must not keep a teacher from the others.
      if (!(error instanceof CompileError) && (error as NodeJS.ErrnoException).path !== file) throw error;
      const verdict = compileVerdict((error as Error).message, file);
      progress.end(verdict, 0, total);
      return { file, ok: false, level: 'none', seed, notes: [], checks: [verdict] };
    }

    const verdicts: CheckVerdict[] = [];
    const counts = ({ check }: Result): boolean => only.length > 0 || isWithin(check.level, asked);
    const results = await examine(
      kernel,
      checks,
      { seed, shrinks: this.options.shrinks },
      {
        begin: ({ name }, done) => progress.begin(name, done, total),
        end(result) {
          const failure = result.status === 'failed' && counts(result) ? result.failure : undefined;
          const recording =
            failure && onFilm?.(file, { ...failure, name: result.check.name, finding: failure });
          const verdict = { ...verdictOf(result, file, seed), recording };
          progress.end(verdict, verdicts.push(verdict), total);
        },
      },
    );
    const ok = results.every((result) => result.status === 'passed' || !counts(result));
    let recording = verdicts.find((verdict) => verdict.recording)?.recording;
    if (ok && onFilm) {
      const { failure, ...run } = await runProgram(kernel, TOUR);
      recording = onFilm(file, { ...run, name: 'fork', finding: failure });
    }
    await kernel.close();
    const level = (only.length === 0 && levelReached(results)) || 'none';
    return { file, ok, level, seed, notes: kernel.notes, checks: verdicts, recording };
  }

  /** Ends every process, also in the middle of a check, and removes every file. */
  close(): void {
    this.scratch.close();
  }

  private async compile(file: string, progress: Progress): Promise<CheckedKernel> {
    if (languageOf(file) === 'ts')
      return TsKernel.compile(file, this.scratch, (path) => progress.source?.(path));
    await this.prepare([file]);
    return CppKernel.compile(file, this.scratch, await (this.tools as Promise<Toolchain>));
  }
}
