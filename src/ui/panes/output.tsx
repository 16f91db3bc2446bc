import { type ReactElement, useContext } from 'react';
import type { Log } from '../../monitor/snapshot.js';
import type { Line } from '../draw/line.js';
import { inside, Pane, type Size } from '../draw/pane.js';
import { ThemeContext } from '../draw/theme.js';
import { lastPageTop, logWindow } from '../state/log-window.js';

interface Props {
  readonly size: Size;
  readonly log: Log;
  /** The first line to show. Without one, the pane follows the log's end. */
  readonly top?: number;
  readonly focused: boolean;
}

/** What the workload has printed. */
export function OutputPane({ size, log, top, focused }: Props): ReactElement {
  const theme = useContext(ThemeContext);
  const room = inside(size);
  const below = top === undefined ? 0 : lastPageTop(log, room, theme) - Math.max(top, log.first);
  const footnote: Line =
    below > 0 ? [[`${below} more below${focused ? '' : ' (Tab, then scroll)'}`, 'key']] : [];
  const note: Line = log.first > 0 ? [[`${log.first} dropped`]] : [];
  return (
    <Pane
      size={size}
      title="Output"
      focused={focused}
      note={note}
      footnote={footnote}
      lines={logWindow(log, top, room, theme)}
    />
  );
}
