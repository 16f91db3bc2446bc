import type { Line, Span } from '../draw/line.js';
import { glyphsOf, type Theme } from '../draw/theme.js';
import { wrap } from '../draw/width.js';
import { BINDINGS } from '../state/keys.js';
import { WRONG } from './entries.js';
import { FAULT_KINDS } from './faults.js';
import { FIGURES } from './processes.js';
import { HERE } from './timeline.js';

const TERM_WIDTH = 13;

/** Made from the tables that the keys, counters and columns themselves come from. */
export function helpLines(theme: Theme, width: number): Line[] {
  const glyphs = glyphsOf(theme);
  const section = (title: string, entries: (readonly [Span, string])[]): Line[] => [
    [[title, 'strong']],
    ...entries.flatMap(([[term, style], text]) =>
      wrap(text, width - TERM_WIDTH).map(
        (part, row): Line => [[(row === 0 ? ` ${term}` : '').padEnd(TERM_WIDTH), style], [part.trimStart()]],
      ),
    ),
    [],
  ];
  const keys = (wanted: boolean): (readonly [Span, string])[] =>
    BINDINGS.filter(({ inTime = false }) => inTime === wanted).map(({ label, help }) => [
      [label, 'key'],
      help,
    ]);
  return [
    ...section('Keys that move in time', keys(true)),
    ...section('Other keys', keys(false)),
    ...section('The past', [
      [
        ['PAST', 'past'],
        'The panes show the moment just after an earlier event, and their borders are broken. REPLAY is the same, from a recording.',
      ],
      [[HERE, 'strong'], 'Where you are in the timeline, which shows the frames in use over the whole run.'],
      [[glyphs.changed], 'The event changed this. The figures and bits that it changed are underlined.'],
      [
        [glyphs.unknown],
        'Not recorded: rates, words, and the R and D bits. Under memtop check, also the faults, and a frame that no table maps.',
      ],
      [['alive'], 'It had started and not ended. What it was doing is not recorded.'],
      [[WRONG[0], 'bad'], 'The entry that memtop check found wrong.'],
    ]),
    ...section('Frames and pages', [
      [[`${glyphs.kernel} kernel`, 'kernel'], 'The allocator and the process table.'],
      [[`${glyphs.tables} tables`, 'tables'], 'Page directories and page tables.'],
      [
        [`${glyphs.private}${glyphs.otherPrivate} private`, 'private'],
        "A page that one process maps. In the map, the first symbol is the selected process's.",
      ],
      [
        [`${glyphs.shared}${glyphs.otherShared} shared`, 'shared'],
        'A page that several processes map, read-only until one writes.',
      ],
      [[`${glyphs.free} free`, 'free'], 'An unused frame; in the inspector, a page not yet touched.'],
      [[`${glyphs.swapped} swapped`, 'swapped'], 'A page in the swap file.'],
      [['peak'], "The most frames in use at once, the kernel's included."],
      [['saves'], 'How many more frames the heaps would need with no sharing.'],
    ]),
    ...section(
      'Faults: in all, per second, and the same for the selected process',
      FAULT_KINDS.map(({ label, help }) => [[label], help]),
    ),
    ...section('Processes', [
      [['NAME'], 'The entry function, or where it stands if it has no name.'],
      [['running', 'good'], 'Or: starting, sleeping, paused.'],
      [['on ...', 'notable'], 'Blocked on that mutex, condition, semaphore or barrier.'],
      [['exited', 'quiet'], 'Ended, and listed for a while with its final figures.'],
      [['crashed', 'bad'], 'Or: killed. Red also marks refusals, and output to stderr.'],
      [['*'], 'In the tree: an orphan, whose parent has ended.'],
      ...FIGURES.map(({ heading, help }) => [[heading], help] as const),
    ]),
    ...section('Texts', [
      [
        ['All output'],
        'Where a finished run has come to rest, the output is that of the whole run. After a move in time, it is that so far.',
      ],
      [['Problems', 'bad'], 'Crashes, deadlocks and load errors. Press 3 for more room.'],
      [['Hints', 'warning'], 'Likely mistakes in the workload, each with its line. They change no result.'],
    ]),
    ...section('Entry bits, in the inspector', [
      [['P'], 'Present: the entry names a frame.'],
      [['W'], 'Writable. A write needs it at both levels.'],
      [['U'], 'User: a process may use it.'],
      [['R'], 'Referenced: it has been read or written.'],
      [['D'], 'Dirty: it has been written.'],
    ]),
  ].slice(0, -1);
}
