import { type FSWatcher, watch } from 'node:fs';
import { dirname, join } from 'node:path';

/** An editor's save is several changes in quick succession. */
const SETTLE_MS = 80;

/** Watches folders, not files: many editors save by putting a new file in the old one's place. */
export class SourceWatcher {
  private readonly files = new Set<string>();
  private readonly folders = new Map<string, FSWatcher>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly onSave: () => void,
    private readonly onError: (message: string) => void,
  ) {}

  add(file: string): void {
    this.files.add(file);
    const folder = dirname(file);
    if (this.folders.has(folder)) return;
    const fail = (error: unknown): void =>
      this.onError(`cannot watch ${folder}: ${(error as Error).message}`);
    try {
      const watcher = watch(folder, (_change, name) => {
        if (!name || !this.files.has(join(folder, name))) return;
        clearTimeout(this.timer);
        this.timer = setTimeout(this.onSave, SETTLE_MS);
      });
      this.folders.set(folder, watcher.on('error', fail));
    } catch (error) {
      fail(error);
    }
  }

  close(): void {
    clearTimeout(this.timer);
    for (const watcher of this.folders.values()) watcher.close();
  }
}
