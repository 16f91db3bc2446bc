import { type ReactElement, useContext } from 'react';
import type { Problem } from '../../runtime/summary.js';
import type { Line } from '../draw/line.js';
import { inside, Pane, PastContext, type Size } from '../draw/pane.js';
import { type Theme, ThemeContext } from '../draw/theme.js';
import { lastPageTop, logWindow, problemLog } from '../state/log-window.js';
import { moreBelow } from './output.js';

interface Props {
  readonly size: Size;
  readonly problems: readonly Problem[];
  /** The first line to show, once the pane has been scrolled. */
  readonly top?: number;
  readonly focused: boolean;
}

/**
 * For when not all fits: the start of the latest problem, and of the first of each other kind, with the
 * rows dealt out among them. So a deadlock cannot hide the crash that caused it.
 */
function digest(problems: readonly Problem[], room: Size, theme: Theme): Line[] {
  const latest = problems[problems.length - 1];
  const others = problems.filter(
    ({ kind }, index) => kind !== latest.kind && problems.findIndex((first) => first.kind === kind) === index,
  );
  const texts = [latest, ...others.toReversed()].map(({ kind, message }) => {
    // Of a deadlock, who waits on what is worth more than where.
    const brief = kind === 'deadlock' ? message.replace(/\n +at .*/g, '') : message;
    return logWindow(problemLog([{ kind, message: brief }]), 0, room, theme);
  });
  const shown = texts.map((): Line[] => []);
  for (let row = 0, left = room.height; row < room.height; row++) {
    for (const [index, text] of texts.entries())
      if (row < text.length && left-- > 0) shown[index].push(text[row]);
  }
  return shown.flat();
}

/** Crashes, deadlocks and load errors. */
export function ProblemsPane({ size, problems, top = 0, focused }: Props): ReactElement {
  const theme = useContext(ThemeContext);
  const past = useContext(PastContext);
  const room = inside(size);
  const log = problemLog(problems);
  const below = lastPageTop(log, room, theme) - top;
  const mixed = problems.some(({ kind }) => kind !== problems[0].kind);
  const note = [past && 'of the whole run', problems.length > 1 && `${problems.length}, the latest first`]
    .filter(Boolean)
    .join(': ');
  return (
    <Pane
      size={size}
      title="Problems"
      focused={focused}
      note={note ? [[note]] : []}
      footnote={moreBelow(below, focused)}
      lines={
        mixed && below > 0 && top === 0 ? digest(problems, room, theme) : logWindow(log, top, room, theme)
      }
    />
  );
}
