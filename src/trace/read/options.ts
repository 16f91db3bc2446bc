// What a user can say of how to read a file.

export const FORMAT_NAMES = ['pages', 'course', 'lackey', 'pin', 'dinero'] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];

export const COLUMN_NAMES = ['page', 'address', 'hex', 'binary', 'op', 'process', 'skip'] as const;
export type ColumnName = (typeof COLUMN_NAMES)[number];

/** Exactly one column names the page. */
export function isKeyColumn(name: ColumnName): boolean {
  return name !== 'op' && name !== 'process' && name !== 'skip';
}

export interface ReadingOptions {
  readonly format?: FormatName;
  readonly columns?: readonly ColumnName[];
  readonly pageSize?: number;
  /** Lines at the start to pass over, whatever they hold. */
  readonly skipLines?: number;
  /** Its ending may be a clue. */
  readonly file?: string;
}
