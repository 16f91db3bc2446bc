import { useEffect, useState } from 'react';
import type { Snapshot } from '../monitor/snapshot.js';
import type { Source } from '../monitor/source.js';

/** Polls every `intervalMs`, and at once after a command. */
export function useSnapshot(source: Source, intervalMs: number): Snapshot {
  const [snapshot, setSnapshot] = useState(() => source.poll());
  useEffect(() => {
    const poll = (): void => setSnapshot(source.poll());
    const timer = setInterval(poll, intervalMs);
    const unsubscribe = source.subscribe(poll);
    return () => {
      clearInterval(timer);
      unsubscribe();
    };
  }, [source, intervalMs]);
  return snapshot;
}
