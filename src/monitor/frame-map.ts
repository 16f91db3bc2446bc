// Physical memory, scaled down to a pane. A cell looks at a few of its frames, never at all of them,
// so the map of a 4 GiB block costs what that of a small one does.

import type { FrameCounts, FrameMap } from './snapshot.js';
import type { Changes, Tables } from './tables.js';

const SAMPLES = 8;

export function readFrameMap(
  tables: Tables,
  total: number,
  room: number,
  selectedPid: number | undefined,
  changes?: Changes,
): FrameMap {
  const framesPerCell = Math.ceil(total / room);
  const stride = Math.ceil(framesPerCell / SAMPLES);
  const selected = tables.spaces.find(({ pid }) => pid === selectedPid);
  const owns = selected ? tables.framesOf(selected) : (): boolean => false;
  const changed = new Set<number>();
  for (const frame of changes?.frames ?? []) changed.add(Math.floor(frame / framesPerCell));

  const cells = Array.from({ length: Math.ceil(total / framesPerCell) }, (_, cell) => {
    const first = cell * framesPerCell;
    // The selected process's frame stands for the cell if there is one, and else any frame in use.
    let shown = first;
    for (let frame = first; frame < Math.min(first + framesPerCell, total); frame += stride) {
      if (owns(frame)) return { use: tables.roleOf(frame), selected: true, changed: changed.has(cell) };
      if (tables.roleOf(shown) === 'free') shown = frame;
    }
    return { use: tables.roleOf(shown), selected: false, changed: changed.has(cell) };
  });
  return { framesPerCell, cells };
}

/** The map of a block in which no process lives. */
export function emptyFrameMap({ total, kernel }: FrameCounts, room: number): FrameMap {
  const framesPerCell = Math.ceil(total / room);
  const cells = Array.from({ length: Math.ceil(total / framesPerCell) }, (_, cell) => ({
    use: cell * framesPerCell < kernel ? ('kernel' as const) : ('free' as const),
    selected: false,
  }));
  return { framesPerCell, cells };
}
