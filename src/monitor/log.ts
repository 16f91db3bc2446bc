// Lines of output or of events, as the screen reads them.

export interface LogLine {
  readonly text: string;
  readonly tone: 'plain' | 'quiet' | 'notable' | 'bad';
}

/** The lines numbered from `first` up to `end`. All earlier ones were dropped. */
export interface Log {
  readonly first: number;
  readonly end: number;
  line(number: number): LogLine;
}
