import type { Scope } from 'eslint';
import type { Script } from './program.js';

/** The variables that a script reaches through a box, as `name.value`. */
export type Boxed = ReadonlySet<Scope.Variable>;

/** Replaces a stretch of the bundle, which may be empty. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  /** Undefined leaves the stretch as it is. */
  readonly text: (boxed: Boxed) => string | undefined;
}

export interface Excerpt {
  readonly before: string;
  readonly start: number;
  readonly end: number;
  readonly after: string;
}

/** Edits at one offset are applied in the order given. */
export function applyEdits(code: string, excerpt: Excerpt, edits: readonly Edit[], boxed: Boxed): Script {
  let text = excerpt.before;
  let cursor = excerpt.start;
  const anchors = [0, cursor, text.length, cursor];
  for (const edit of edits.toSorted((a, b) => a.start - b.start)) {
    const replacement = edit.text(boxed);
    if (replacement === undefined) continue;
    text += code.slice(cursor, edit.start) + replacement;
    cursor = edit.end;
    anchors.push(text.length, cursor);
  }
  return { text: text + code.slice(cursor, excerpt.end) + excerpt.after, anchors };
}
