import { type Key, useInput } from 'ink';

const NAMES: [keyof Key, string][] = [
  ['upArrow', 'up'],
  ['downArrow', 'down'],
  ['leftArrow', 'left'],
  ['rightArrow', 'right'],
  ['pageUp', 'pageUp'],
  ['pageDown', 'pageDown'],
  ['home', 'home'],
  ['end', 'end'],
  ['return', 'return'],
  ['escape', 'escape'],
  ['tab', 'tab'],
  ['backspace', 'backspace'],
  ['delete', 'backspace'],
];

const CONTROLS: Record<string, string> = {
  '\r': 'return',
  '\n': 'return',
  '\t': 'tab',
  '\b': 'backspace',
  '\x7f': 'backspace',
};

/** Calls back once for each key, by the names of the key table. */
export function useKeys(onKey: (key: string) => void): void {
  useInput((input, key) => {
    const name = NAMES.find(([flag]) => key[flag])?.[1];
    if (name) onKey(name);
    else if (key.ctrl) onKey(`ctrl-${input}`);
    else {
      // Over a slow link several keys arrive together, and an Esc before one looks like Alt.
      if (key.meta) onKey('escape');
      for (const character of input) {
        const control =
          character < ' ' ? `ctrl-${String.fromCharCode(character.charCodeAt(0) + 96)}` : character;
        onKey(CONTROLS[character] ?? control);
      }
    }
  });
}
