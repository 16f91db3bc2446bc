// What the screen holds on to: the current session and its monitor, and the commands that go back.

import type { Summary } from '../runtime/summary.js';
import type { Job } from '../runtime/supervisor/job.js';
import { Session, type SessionOptions } from '../runtime/supervisor/session.js';
import { Monitor } from './monitor.js';
import type { Snapshot } from './snapshot.js';
import type { Destination, Source } from './source.js';
import { SourceWatcher } from './source-watcher.js';

/** In events per second. Above the last comes full speed. */
const SPEEDS = [0.5, 1, 2, 5, 10, 20, 50, 100, 1000, 10000];
/** From full speed, the first notch down is one that the eye can follow. */
const FIRST_SLOW_SPEED = 100;
/** How long a command takes to show in the block. */
const SETTLE_MS = 25;

export class Lab implements Source {
  session!: Session;
  probe!: Monitor;
  private readonly watcher: SourceWatcher | undefined;
  private readonly subscribers = new Set<() => void>();
  private restarting = false;
  private closed = false;

  constructor(
    private readonly job: Job,
    private readonly options: SessionOptions,
    readonly watching: boolean,
  ) {
    const complain = (message: string): void =>
      this.probe.addOutput([{ pid: 0, stream: 'stderr', data: Buffer.from(`memtop: ${message}\n`) }]);
    this.watcher = watching
      ? new SourceWatcher(
          () => this.rerun(),
          (message) => queueMicrotask(() => complain(message)),
        )
      : undefined;
    this.start(options.paused ?? false, options.speed);
  }

  poll(): Snapshot {
    return this.probe.poll();
  }

  subscribe(onNews: () => void): () => void {
    this.subscribers.add(onNews);
    return () => this.subscribers.delete(onNews);
  }

  togglePause(): void {
    this.steer(({ pacer }) => pacer.set(!pacer.paused, pacer.speed));
  }

  step(): void {
    this.steer(({ pacer }) => pacer.step());
  }

  jump(_events: number): string | undefined {
    return 'This run keeps no history.';
  }

  goTo(_destination: Destination): string | undefined {
    return 'This run keeps no history.';
  }

  changeSpeed(direction: 1 | -1): void {
    this.steer(({ pacer }) => {
      const { speed } = pacer;
      if (speed === undefined) pacer.set(pacer.paused, direction < 0 ? FIRST_SLOW_SPEED : undefined);
      else if (direction > 0)
        pacer.set(
          pacer.paused,
          SPEEDS.find((notch) => notch > speed),
        );
      else pacer.set(pacer.paused, SPEEDS.findLast((notch) => notch < speed) ?? speed);
    });
  }

  kill(pid: number): boolean {
    this.announceSoon();
    return this.session.crew.kill(pid);
  }

  rerun(): string | undefined {
    if (this.job.runsOnce) return this.job.runsOnce;
    if (this.restarting) return undefined;
    this.restarting = true;
    void this.session.stop().then(() => {
      this.restarting = false;
      const { pacer } = this.session;
      pacer.close();
      if (!this.closed) this.start(pacer.paused || (this.options.paused ?? false), pacer.speed);
    });
    return undefined;
  }

  close(): Promise<Summary> {
    this.closed = true;
    this.watcher?.close();
    return this.session.stop();
  }

  private start(paused: boolean, speed: number | undefined): void {
    this.session = new Session(
      this.job,
      { ...this.options, paused, speed, keepDeadlock: true },
      {
        output: (chunks) => this.probe.addOutput(chunks),
        source: (path) => this.watcher?.add(path),
      },
    );
    this.probe = new Monitor(this.session);
    void this.session.done.then(() => this.announce());
    this.announceSoon();
  }

  /** A finished session can be steered too: the next run starts at its pace. */
  private steer(change: (session: Session) => void): void {
    change(this.session);
    this.announceSoon();
  }

  private announceSoon(): void {
    setTimeout(() => this.announce(), SETTLE_MS);
  }

  private announce(): void {
    for (const onNews of this.subscribers) onNews();
  }
}
