import { InputDecoder } from '../../src/ui/terminal/input-decoder.ts';

/** The names of the keys in what a terminal sends. */
export function keysIn(sent) {
  const decoder = new InputDecoder();
  return [...decoder.feed(Buffer.from(sent)), ...decoder.flush()].flatMap(({ key }) => key ?? []);
}
