import type { Log, LogLine } from './snapshot.js';

const KEPT = 2000;

/** Keeps the latest items, and puts one into words only when it is to be shown. */
export class BoundedLog<Item> {
  private items: readonly Item[] = [];
  private end = 0;

  constructor(private readonly describe: (item: Item) => LogLine) {}

  /** `missed` items came before these and were never seen. What is older goes too, to leave no gap. */
  add(items: readonly Item[], missed = 0): void {
    if (items.length === 0) return;
    this.items = (missed > 0 ? items : this.items.concat(items)).slice(-KEPT);
    this.end += missed + items.length;
  }

  /** `provisional` items are shown at the end, but not kept. */
  view(provisional: readonly Item[] = []): Log {
    const items = provisional.length > 0 ? this.items.concat(provisional) : this.items;
    const end = this.end + provisional.length;
    const first = end - items.length;
    return { first, end, line: (number) => this.describe(items[number - first]) };
  }
}
