import { readFileSync } from 'node:fs';

/** A right kernel, with changes. */
export function variant(language, changes = []) {
  let source = readFileSync(new URL(`right.${language}`, import.meta.url), 'utf8');
  for (const [text, replacement] of changes) {
    const count = source.split(text).length - 1;
    if (count !== 1) throw new Error(`right.${language} has ${count} places for the change to: ${text}`);
    source = source.replace(text, () => replacement);
  }
  // On the first line, so that line numbers are those of right.cpp up to the first change.
  return language === 'cpp' && changes.length > 0 ? source.replace(/.*/, '#include <unistd.h>') : source;
}
