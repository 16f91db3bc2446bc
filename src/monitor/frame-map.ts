// Physical memory, scaled down to a pane. A cell looks at a few of its frames, never at all of them,
// so the map of a 4 GiB block costs what that of a small one does.

import { BIT_PRESENT, makeEntry } from '../hardware/paging.js';
import type { Kernel } from '../kernel/kernel.js';
import { FrameKind } from '../kernel/layout.js';
import type { Process } from '../kernel/process.js';
import { anyTableHolding, tableHolding, tableOf } from '../kernel/tables.js';
import type { FrameCounts, FrameMap, FrameUse } from './snapshot.js';

const SAMPLES = 8;

export function readFrameMap(
  kernel: Kernel,
  total: number,
  room: number,
  selectedPid: number | undefined,
): FrameMap {
  const { frames } = kernel;
  const framesPerCell = Math.ceil(total / room);
  const stride = Math.ceil(framesPerCell / SAMPLES);
  const selected = kernel.liveProcesses().find(({ pid }) => pid === selectedPid);
  const owns = selected ? ownership(kernel, selected) : (): boolean => false;

  const cells = Array.from({ length: Math.ceil(total / framesPerCell) }, (_, cell) => {
    const first = cell * framesPerCell;
    // The selected process's frame stands for the cell if there is one, and else any frame in use.
    let shown = first;
    for (let frame = first; frame < Math.min(first + framesPerCell, total); frame += stride) {
      if (owns(frame)) return { use: frameUse(kernel, frame), selected: true };
      if (frames.kind(shown) === FrameKind.Free) shown = frame;
    }
    return { use: frameUse(kernel, shown), selected: false };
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

function ownership(kernel: Kernel, process: Process): (frame: number) => boolean {
  const structure = new Set([process.directory]);
  for (let page = 0; page < process.limit; page += 1024) structure.add(tableOf(kernel, process, page));
  structure.delete(0);
  return (frame) => {
    const kind = kernel.frames.kind(frame);
    if (kind !== FrameKind.Data) return kind !== FrameKind.Free && structure.has(frame);
    return tableHolding(kernel, process, kernel.frames.page(frame), makeEntry(frame, BIT_PRESENT)) !== 0;
  };
}

function frameUse(kernel: Kernel, frame: number): FrameUse {
  const { frames } = kernel;
  const kind = frames.kind(frame);
  if (kind === FrameKind.Free) return 'free';
  if (kind === FrameKind.Kernel) return 'kernel';
  if (kind !== FrameKind.Data) return 'tables';
  if (frames.references(frame) > 1) return 'shared';
  const table = anyTableHolding(kernel, frames.page(frame), makeEntry(frame, BIT_PRESENT));
  return frames.references(table) > 1 ? 'shared' : 'private';
}
