import { type Key, useInput } from 'ink';
import { useCallback, useLayoutEffect, useRef } from 'react';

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
  // Ink takes up a new handler some time after the frame is out, and a key may come before that.
  const latest = useRef(onKey);
  useLayoutEffect(() => {
    latest.current = onKey;
  });
  useInput(
    useCallback((input: string, key: Key) => {
      for (const name of keyNames(input, key)) latest.current(name);
    }, []),
  );
}

function keyNames(input: string, key: Key): string[] {
  const name = NAMES.find(([flag]) => key[flag])?.[1];
  if (name) return [name];
  if (key.ctrl) return [`ctrl-${input}`];
  // Over a slow link several keys arrive together, and an Esc before one looks like Alt.
  const typed = Array.from(input, (character) => {
    const control = character < ' ' ? `ctrl-${String.fromCharCode(character.charCodeAt(0) + 96)}` : character;
    return CONTROLS[character] ?? control;
  });
  return key.meta ? ['escape', ...typed] : typed;
}
