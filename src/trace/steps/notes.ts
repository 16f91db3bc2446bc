// What a history needs of a trace, beside its events, for the grid to be drawn without the trace.

export const NOTE_KEY = 'trace';

export interface TraceNote {
  /** Pages by the heap's numbers, with their labels. Each comes once, before its first reference. */
  readonly labels?: readonly (readonly [page: number, label: string])[];
  /** The references that follow the first `after`, for a cursor that has not reached them yet. */
  readonly ahead?: { readonly after: number; readonly references: readonly number[] };
}

/** The notes of a history, gathered as they come. They may be from anybody's file. */
export class Notes {
  private readonly labels = new Map<number, string>();
  private readonly references = new Map<number, number>();
  private read = 0;

  /** Takes in those that are new. Returns how many there are. */
  update(notes: readonly unknown[]): number {
    for (const note of notes.slice(this.read)) {
      const { labels, ahead } = (note ?? {}) as TraceNote;
      for (const pair of Array.isArray(labels) ? labels : [])
        if (typeof pair?.[1] === 'string') this.labels.set(pair[0], pair[1].slice(0, 40));
      if (typeof ahead?.after !== 'number' || !Array.isArray(ahead.references)) continue;
      for (const [at, reference] of ahead.references.entries())
        if (typeof reference === 'number') this.references.set(ahead.after + 1 + at, reference);
    }
    this.read = notes.length;
    return this.read;
  }

  label(page: number): string {
    return this.labels.get(page) ?? String(page);
  }

  /** Counted from 1. */
  reference(number: number): number | undefined {
    return this.references.get(number);
  }
}
