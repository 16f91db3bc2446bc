// What the screen's bundle gets for `Intl.Segmenter`. One of Ink's packages makes one as it loads, which
// reads Unicode's tables, and most screens never use it.

class LazySegmenter {
  private made: Intl.Segmenter | undefined;
  private readonly options: ConstructorParameters<typeof Intl.Segmenter>;

  constructor(...options: ConstructorParameters<typeof Intl.Segmenter>) {
    this.options = options;
  }

  segment(text: string): Intl.Segments {
    this.made ??= new globalThis.Intl.Segmenter(...this.options);
    return this.made.segment(text);
  }
}

export { LazySegmenter as 'Intl.Segmenter' };
