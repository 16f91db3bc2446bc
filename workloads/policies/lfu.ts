// Least frequently used: evicts the page with the fewest references since it came in.
//
// The reference that loads a page counts, and an evicted page's count is forgotten.
// Ties: the page that came in first. Period: none, since counts never decay.

export default () => {
  /** The resident pages with their counts, the oldest first: a Map keeps the order of insertion. */
  const uses = new Map<number, number>();

  return {
    used(page: number): void {
      uses.set(page, (uses.get(page) ?? 0) + 1);
    },
    victim(): number {
      let [[victim, fewest]] = uses;
      for (const [page, count] of uses) {
        if (count >= fewest) continue;
        victim = page;
        fewest = count;
      }
      uses.delete(victim);
      return victim;
    },
  };
};
