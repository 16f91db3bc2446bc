// One session under the monitor: its present, its past, and the moves between the two.

import { shorten } from '../history/blocks.js';
import { History } from '../history/history.js';
import type { Job } from '../runtime/supervisor/job.js';
import { linesOf } from '../runtime/supervisor/lines.js';
import { Session, type SessionOptions } from '../runtime/supervisor/session.js';
import { Archive, outputLine } from './past/archive.js';
import type { Scene } from './past/scene.js';
import { Present } from './present.js';
import type { Probe, Snapshot } from './snapshot.js';
import type { Destination } from './source.js';
import { steadier } from './steady.js';

export class Monitor {
  readonly session: Session;
  readonly probe: Probe;
  private readonly history = new History();
  private readonly archive: Archive;
  private readonly present: Present;
  private readonly steady = steadier();
  /** What the last snapshot showed: an event of the past, or the present and what last changed in it. */
  private shown: { event?: number; latest?: Scene } = {};
  /** The event that the steps so far have asked for. One fault may cause several: an eviction, and a swap-in. */
  private steppedTo: number | undefined;

  constructor(job: Job, options: SessionOptions, onSource?: (path: string) => void) {
    const { history } = this;
    const session = new Session(job, { ...options, history }, { output(): void {}, source: onSource });
    const present = new Present(session);
    this.session = session;
    this.present = present;
    this.archive = new Archive(history, {
      speed: () => session.pacer.speed,
      arrived: () => this.setPaused(false),
    });
    const past = this.archive.probe(() => this.shown.event ?? history.last);
    this.probe = {
      ...past,
      frameMap: (cells, pid) =>
        this.shown.event
          ? past.frameMap(cells, pid)
          : present.frameMap(cells, pid, this.shown.latest?.changes),
      inspect: (request) =>
        this.shown.event ? past.inspect(request) : present.inspect(request, this.shown.latest?.changes),
    };
    void session.done.then(() => {
      const { playhead } = this.archive;
      // Whoever is stepping, or looking at the past, is left there.
      if (playhead.event === undefined && !session.pacer.paused) playhead.rest();
    });
  }

  get isInThePast(): boolean {
    return this.archive.playhead.event !== undefined;
  }

  /** The same object as last time if nothing has changed, so that nothing is drawn. */
  poll(): Snapshot {
    const { session, archive, present, history } = this;
    this.catchUp();
    present.read();
    const { event } = archive.playhead;
    const { phase } = present;
    const isStill = phase === 'paused' && event === undefined && history.last > 0;
    this.shown = { event, latest: isStill ? archive.scenes.at(history.last) : undefined };

    const unfinished = session.output.unfinished.flatMap(({ stream, data }) =>
      linesOf(data).map((text) => outputLine({ text, stderr: stream === 'stderr' })),
    );
    const then = event === undefined ? undefined : archive.at(event);
    return this.steady({
      title: session.job.title,
      phase,
      elapsed: session.elapsed,
      speed: session.pacer.speed,
      progress: session.progress,
      interrupted: session.interrupted,
      system: present.system,
      change: this.shown.latest?.change,
      past: archive.past,
      trace: archive.traces.at(event ?? history.last),
      history: present.graphs,
      events: archive.events,
      output: archive.output(undefined, unfinished),
      problems: session.problems.map((problem) => ({ ...problem, message: shorten(problem.message) })),
      hints: [...session.hints.all],
      ...then,
    });
  }

  /** Puts memtop's own words in the output. */
  say(text: string): void {
    const { history } = this;
    this.session.chronicle?.print([
      { pid: 0, stream: 'stderr', data: Buffer.from(text), after: history.last },
    ]);
  }

  togglePause(): void {
    const { playhead } = this.archive;
    this.catchUp();
    this.steppedTo = undefined;
    if (playhead.playing) playhead.stop();
    else if (playhead.event !== undefined) playhead.play();
    else this.setPaused(!this.session.pacer.standsStill);
  }

  step(): void {
    const { session, history, archive } = this;
    this.catchUp();
    if (archive.playhead.event !== undefined) {
      archive.playhead.jump(1);
    } else if (!session.summary) {
      if (session.pacer.paused && !history.hasReferences)
        this.steppedTo = Math.max(this.steppedTo ?? 0, history.last) + 1;
      session.pacer.step();
    }
  }

  jump(steps: number): string | undefined {
    return this.travel(() => this.archive.playhead.jump(steps));
  }

  goTo(destination: Destination): string | undefined {
    return this.travel(() => this.archive.playhead.goTo(destination));
  }

  /** Ends the session, and any playing. */
  close(): Session['done'] {
    this.archive.playhead.stop();
    return this.session.stop();
  }

  private travel(move: () => string | undefined): string | undefined {
    this.catchUp();
    this.steppedTo = undefined;
    const notice = move();
    if (this.archive.playhead.event !== undefined) this.setPaused(true);
    return notice;
  }

  /** A finished session is left as it is, because the next run starts at its pace. */
  private setPaused(paused: boolean): void {
    const { pacer, summary } = this.session;
    if (!summary) pacer.set(paused, pacer.speed);
  }

  private catchUp(): void {
    const { steppedTo, history } = this;
    this.session.output.pump();
    this.session.chronicle?.flush();
    // Events that were on their way when the run was paused may have pushed out the one on show.
    const { playhead } = this.archive;
    if (playhead.event !== undefined && playhead.event < history.first) playhead.goTo('start');
    if (steppedTo === undefined || history.last <= steppedTo) return;
    playhead.goTo(steppedTo);
    this.steppedTo = undefined;
  }
}
