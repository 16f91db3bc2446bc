import { type ReactElement, useContext } from 'react';
import { inside, Pane, type Size } from '../draw/pane.js';
import { glyphsOf, ThemeContext } from '../draw/theme.js';
import { helpLines } from './help-text.js';

export function HelpPane({ size, top }: { size: Size; top: number }): ReactElement {
  const theme = useContext(ThemeContext);
  const room = inside(size);
  const lines = helpLines(theme, room.width);
  const first = Math.max(0, Math.min(top, lines.length - room.height));
  const below = lines.length - first - room.height;
  const more = `${below} more lines: ${glyphsOf(theme).upDown} PgUp PgDn`;
  return (
    <Pane
      size={size}
      title="Help"
      focused
      footnote={below > 0 ? [[more, 'key']] : []}
      lines={lines.slice(first)}
    />
  );
}
