const ROUNDS = 9;

export function must(ok: boolean): void {
  if (!ok) throw new Error('wrong result');
}

/** In nanoseconds. */
export function now(): number {
  return performance.now() * 1e6;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Prints the name and the median round's figure, which is how the benchmark reads it. */
export function report(name: string, round: () => number): void {
  console.log(name, median(Array.from({ length: ROUNDS }, round)));
}
