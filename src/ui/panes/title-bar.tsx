import { type ReactElement, useContext } from 'react';
import type { Snapshot } from '../../monitor/snapshot.js';
import { exitCodeFor } from '../../runtime/summary.js';
import { visible } from '../../text/visible.js';
import { clip, type Line, lineWidth, type Span, spread } from '../draw/line.js';
import { Lines } from '../draw/pane.js';
import { ThemeContext } from '../draw/theme.js';

function badge({ phase, problems, interrupted }: Snapshot): Span {
  if (phase === 'deadlocked') return [' DEADLOCK ', 'badBadge'];
  if (phase !== 'finished') return [` ${phase.toUpperCase()} `, phase === 'running' ? 'goodBadge' : 'badge'];
  if (problems.some(({ kind }) => kind === 'timeout')) return [' TIMED OUT ', 'badBadge'];
  if (exitCodeFor(problems) !== 0) return [' FAILED ', 'badBadge'];
  return interrupted ? [' STOPPED ', 'badge'] : [' FINISHED OK ', 'goodBadge'];
}

export function TitleBar({
  width,
  snapshot,
  watching,
}: {
  width: number;
  snapshot: Snapshot;
  watching: boolean;
}): ReactElement {
  const theme = useContext(ThemeContext);
  const { system, speed, progress, phase, elapsed, title } = snapshot;
  const crashed = system?.totals.crashed ?? 0;
  const facts = [
    progress,
    system && system.run > 1 && `MemMgr call ${system.run}`,
    watching && (phase === 'finished' ? 'waiting for a save' : 'watching'),
    speed !== undefined && `${speed} events/s`,
    `${elapsed.toFixed(1)} s`,
  ];
  const right: Line = [
    [crashed > 0 ? `  ${crashed} crashed` : '', 'bad'],
    [`  ${facts.filter(Boolean).join('  ')}  `],
    badge(snapshot),
  ];
  const left = clip(
    [
      [' memtop ', 'key'],
      [visible(title, theme.ascii), 'strong'],
    ],
    width - lineWidth(right),
    theme,
  );
  return <Lines size={{ width, height: 1 }} lines={[spread(left, right, width, theme)]} />;
}
