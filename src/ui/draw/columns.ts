import type { Glyphs } from './theme.js';

/** A column of blocks for each value, as rows from the top. `top` fills a column, and above 0 none is empty. */
export function columnRows(
  values: readonly number[],
  top: number,
  height: number,
  { levels }: Glyphs,
): string[] {
  const eighths = values.map((value) => Math.ceil((value / top) * height * 8));
  return Array.from({ length: height }, (_, row) => {
    const below = (height - 1 - row) * 8;
    return eighths.map((level) => levels[Math.max(0, Math.min(8, level - below))]).join('');
  });
}
