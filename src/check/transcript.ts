// Folds the lines of a program that repeat with other pids, so that 63 forks take three lines.

const LONGEST_PERIOD = 6;
const MOST_LINES = 40;

export function fold(lines: readonly string[]): string[] {
  const shapes = lines.map((line) => line.replace(/pid \d+|0x\w+/g, ''));
  const folded: string[] = [];
  for (let at = 0; at < lines.length; ) {
    let [period, times] = [1, 1];
    for (let length = 1; length <= LONGEST_PERIOD; length++) {
      let end = at + length;
      while (end < lines.length && shapes[end] === shapes[end - length]) end++;
      const count = Math.floor((end - at) / length);
      if (count >= 4 && count * length > period * times) [period, times] = [length, count];
    }
    const end = at + period * times;
    folded.push(...lines.slice(at, at + period));
    if (times > 1) {
      const what = period === 1 ? 'the same' : `the last ${period} lines`;
      folded.push(`... ${what}, ${times - 2} more times, and then`, ...lines.slice(end - period, end));
    }
    at = end;
  }
  if (folded.length <= MOST_LINES) return folded;
  const left = folded.length - MOST_LINES;
  return folded.toSpliced(MOST_LINES / 4, left, `... ${left} more steps`);
}
