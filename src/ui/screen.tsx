import { Box, Text } from 'ink';
import type { ReactElement } from 'react';
import type { Probe } from '../monitor/snapshot.js';
import { visible } from '../text/visible.js';
import { Lines, type Size } from './draw/pane.js';
import { ThemeContext } from './draw/theme.js';
import { FaultsPane } from './panes/faults.js';
import { Footer } from './panes/footer.js';
import { FramesPane } from './panes/frames.js';
import { GraphPane } from './panes/graph.js';
import { HelpPane } from './panes/help.js';
import { Inspector } from './panes/inspector.js';
import { LogPane } from './panes/log.js';
import { MemoryMapPane } from './panes/memory-map.js';
import { ProblemsPane } from './panes/problems.js';
import { ProcessesPane } from './panes/processes.js';
import { TitleBar } from './panes/title-bar.js';
import { TreePane } from './panes/tree.js';
import { MINIMUM, type PaneName } from './state/layout.js';
import type { Scene } from './state/scene.js';

interface Props {
  readonly size: Size;
  readonly scene: Scene;
  readonly probe: Probe;
  readonly watching: boolean;
}

function NamedPane({ name, size, scene, probe }: { name: PaneName } & Omit<Props, 'watching'>): ReactElement {
  const { snapshot, selected, state, focus, theme } = scene;
  const { system, history, events } = snapshot;
  switch (name) {
    case 'frames':
      return <FramesPane size={size} system={system} />;
    case 'faults':
      return (
        <FaultsPane
          size={size}
          system={system}
          selected={selected}
          finished={snapshot.phase === 'finished'}
        />
      );
    case 'processes':
      return <ProcessesPane size={size} scene={scene} />;
    case 'tree':
      return (
        <TreePane
          size={size}
          processes={system?.processes ?? []}
          selected={selected}
          focused={focus === name}
        />
      );
    case 'map':
      return <MemoryMapPane size={size} probe={probe} pid={selected?.ended ? undefined : selected?.pid} />;
    case 'usedGraph':
      return (
        <GraphPane
          size={size}
          title="Frames in use"
          values={history.used}
          top={system?.frames.total}
          style="private"
        />
      );
    case 'faultGraph':
      return <GraphPane size={size} title="Faults/s" values={history.faults} style="notable" />;
    case 'output':
      return (
        <LogPane
          size={size}
          title="Output"
          log={snapshot.output}
          top={state.tops.output}
          focused={focus === name}
        />
      );
    case 'events':
      return (
        <LogPane size={size} title="Events" log={events} top={state.tops.events} focused={focus === name} />
      );
    case 'problems':
      return (
        <ProblemsPane
          size={size}
          problems={snapshot.problems}
          top={state.tops.problems}
          focused={focus === name}
        />
      );
    case 'lastEvent': {
      const text = events.end > events.first ? events.line(events.end - 1).text : 'none yet';
      return (
        <Lines
          size={size}
          lines={[
            [
              [` Event ${events.end}: `, 'key'],
              [visible(text, theme.ascii), 'strong'],
            ],
          ]}
        />
      );
    }
    case 'inspector':
      return <Inspector size={size} scene={scene} probe={probe} />;
    case 'help':
      return <HelpPane size={size} top={state.tops.help ?? 0} />;
  }
}

/** The whole screen, as a function of the scene. */
export function Screen({ size, scene, probe, watching }: Props): ReactElement {
  if (size.width < MINIMUM.width || size.height < MINIMUM.height) {
    return (
      <Text>
        The terminal is too small: {size.width}x{size.height}. memtop needs {MINIMUM.width}x{MINIMUM.height}.
        Enlarge it, or press q.
      </Text>
    );
  }
  return (
    <ThemeContext value={scene.theme}>
      <Box flexDirection="column" width={size.width} height={size.height}>
        <TitleBar width={size.width} snapshot={scene.snapshot} watching={watching} />
        {scene.layout.map((row) => (
          <Box key={row[0].name}>
            {row.map(({ name, size }) => (
              <NamedPane key={name} name={name} size={size} scene={scene} probe={probe} />
            ))}
          </Box>
        ))}
        <Footer width={size.width} scene={scene} />
      </Box>
    </ThemeContext>
  );
}
