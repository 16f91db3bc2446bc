// The questions that the footer asks, and what each makes of a key.

import type { Controls } from '../../monitor/source.js';
import { findProcess } from './movement.js';
import type { Scene } from './scene.js';
import type { Prompt, ViewState } from './view-state.js';

/** Pasted text arrives as one key, after this. */
export const PASTE = 'paste:';

const CLOSE = { prompt: undefined };
const LONGEST_ANSWER = 40;

/** False for the keys that keep their meaning while the prompt is open. */
export function takes({ kind }: Prompt, key: string): boolean {
  if (key === 'q') return kind === 'filter' || kind === 'search';
  if (key === 'f3') return kind !== 'search';
  return key !== 'f10' && !key.startsWith('ctrl-');
}

export function answer(scene: Scene, prompt: Prompt, run: Controls, key: string): Partial<ViewState> {
  switch (prompt.kind) {
    case 'kill':
      if (key.startsWith(PASTE)) return {};
      if (key.toLowerCase() !== 'y' || run.kill(prompt.pid)) return CLOSE;
      return { ...CLOSE, notice: `Process ${prompt.pid} has ended already.` };
    case 'filter':
      if (key === 'escape') return { ...CLOSE, filter: '' };
      return key === 'return' ? CLOSE : { filter: edit(scene.state.filter, key) };
    case 'search': {
      if (key === 'escape' || key === 'return') return CLOSE;
      const text = edit(prompt.text, key);
      return { prompt: { ...prompt, text }, ...findProcess(scene, text, 0) };
    }
    case 'address': {
      if (key === 'escape' || (key === 'return' && prompt.text === '')) return CLOSE;
      if (key !== 'return') return { prompt: { ...prompt, text: edit(prompt.text, key) } };
      const address = parseAddress(prompt.text);
      if (address !== undefined) return { ...CLOSE, address };
      return { ...CLOSE, notice: `"${prompt.text}" is not an address from 0 to 0xffffffff.` };
    }
  }
}

function edit(text: string, key: string): string {
  if (key === 'backspace') return [...text].slice(0, -1).join('');
  return [...text, ...typed(key)].slice(0, LONGEST_ANSWER).join('');
}

/** Of a paste, its first line. A key with a name types nothing. */
function typed(key: string): string {
  if (!key.startsWith(PASTE)) return [...key].length === 1 ? key : '';
  const [line] = key
    .slice(PASTE.length)
    .trimStart()
    .split(/[\r\n]/, 1);
  return line.slice(0, 2 * LONGEST_ANSWER).trimEnd();
}

/** Decimal, or hex if it starts with 0x or has a letter in it. */
function parseAddress(text: string): number | undefined {
  const digits = text.replace(/[\s_]/g, '');
  const value = /^(\d+|0x[\da-f]+)$/i.test(digits) ? Number(digits) : Number(`0x${digits}`);
  return value < 2 ** 32 ? value : undefined;
}
