// From a key to the next view state, by way of the open prompt or the key table.

import { inside } from '../draw/pane.js';
import { helpLines } from '../panes/help-text.js';
import { BINDINGS, type Commands, worksIn } from './keys.js';
import type { Scene } from './scene.js';
import type { Prompt, ViewState } from './view-state.js';

const CLOSE = { prompt: undefined };

export function pressKey(scene: Scene, commands: Commands, key: string): ViewState {
  const { state } = scene;
  const bypassesPrompt = key.startsWith('ctrl-') || (key === 'q' && state.prompt?.kind !== 'filter');
  const change =
    state.prompt && !bypassesPrompt
      ? answer(state, state.prompt, commands, key)
      : BINDINGS.find((binding) => binding.keys.includes(key) && worksIn(binding, state.view))?.act(
          scene,
          commands,
          key,
        );
  return withinHelp(scene, { ...state, notice: undefined, ...change });
}

function withinHelp({ layout, focus, theme }: Scene, state: ViewState): ViewState {
  if (focus !== 'help' || !state.tops.help) return state;
  const room = inside(layout[0][0].size);
  const last = Math.max(0, helpLines(theme, room.width).length - room.height);
  return { ...state, tops: { ...state.tops, help: Math.min(state.tops.help, last) } };
}

function answer(state: ViewState, prompt: Prompt, commands: Commands, key: string): Partial<ViewState> {
  switch (prompt.kind) {
    case 'kill':
      if (key.toLowerCase() !== 'y' || commands.kill(prompt.pid)) return CLOSE;
      return { ...CLOSE, notice: `Process ${prompt.pid} has ended already.` };
    case 'filter':
      if (key === 'escape') return { ...CLOSE, filter: '' };
      return key === 'return' ? CLOSE : { filter: edit(state.filter, key) };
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
  return [...key].length === 1 && text.length < 40 ? text + key : text;
}

/** Decimal, or hex if it starts with 0x or has a letter in it. */
function parseAddress(text: string): number | undefined {
  const digits = text.replace(/[\s_]/g, '');
  const value = /^(\d+|0x[\da-f]+)$/i.test(digits) ? Number(digits) : Number(`0x${digits}`);
  return value < 2 ** 32 ? value : undefined;
}
