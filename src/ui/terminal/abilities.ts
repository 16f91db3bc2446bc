import type { Theme } from '../draw/theme.js';

/** Hardware terminals and what imitates them, from before Unicode. */
const ASCII_TERMINAL = /^(vt\d|ansi|pcansi|sun|cons25|wy)/;
const MONOCHROME_TERMINAL = /^(vt\d|sun$|wy)|-(m|mono)$/;

/** What the environment says that the terminal can show. */
export function themeFor(env: NodeJS.ProcessEnv, ascii: boolean): Theme {
  const { TERM = '', LC_ALL, LC_CTYPE, LANG, NO_COLOR } = env;
  const utf8 = process.platform === 'win32' || /utf-?8/i.test(LC_ALL || LC_CTYPE || LANG || '');
  return {
    ascii: ascii || !utf8 || ASCII_TERMINAL.test(TERM),
    color: !NO_COLOR && !MONOCHROME_TERMINAL.test(TERM),
  };
}
