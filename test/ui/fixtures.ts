// Snapshots for the panes, with no kernel behind them.

const NO_FAULTS = {
  cowCopies: 0,
  cowReuses: 0,
  tableCopies: 0,
  invalid: 0,
  outOfMemory: 0,
  firstTouches: 0,
  swapIns: 0,
  swapOuts: 0,
  evictions: 0,
  ioErrors: 0,
};

export const faults = (counts) => ({ ...NO_FAULTS, ...counts });

export function processOf(pid, parent, name, more = {}) {
  return {
    pid,
    parent,
    name,
    state: 'running',
    ended: false,
    limit: 10 * pid,
    private: pid,
    shared: 9 * pid,
    swapped: 0,
    faults: faults(),
    rates: faults(),
    ...more,
  };
}

export function logOf(texts, first = 0) {
  return {
    first,
    end: first + texts.length,
    line: (number) => ({ text: texts[number - first], tone: 'plain' }),
  };
}

export const FAMILY = [
  processOf(1, 0, 'init', { faults: faults({ cowCopies: 12 }), rates: faults({ cowCopies: 3 }) }),
  processOf(2, 1, 'writer', {
    state: 'blocked',
    waitsOn: { object: 'Mutex door#1', holder: 1, site: 'w.ts:9' },
  }),
  processOf(4, 3, 'waif'),
  processOf(5, 2, 'reader'),
  processOf(3, 1, 'gone', { state: 'exited', ended: true }),
];

export function snapshotOf({ processes = FAMILY, swap, ...more } = {}) {
  return {
    title: 'w.ts',
    phase: 'running',
    elapsed: 1.5,
    progress: '',
    system: {
      run: 1,
      frames: {
        total: 1000,
        kernel: 10,
        tables: 40,
        private: 250,
        shared: 200,
        free: 500,
        reserved: 0,
        peak: 640,
        saved: 321,
      },
      swap,
      faults: faults({ cowCopies: 1_234_567, invalid: 5, swapIns: 77 }),
      rates: faults({ cowCopies: 250, swapIns: 8 }),
      processes,
      totals: { started: 5, peak: 5, crashed: 0, killed: 0 },
    },
    history: { used: [0, 500, 1000], faults: [0, 10, 20] },
    events: logOf(['an event']),
    output: logOf(['a line']),
    problems: [],
    ...more,
  };
}
