import { render } from 'ink';
import type { ReactElement } from 'react';
import { App, type AppProps } from './app.js';
import type { Terminal } from './terminal/terminal.js';

export { Terminal } from './terminal/terminal.js';

/** Puts the monitor on the terminal. The promise rejects if drawing fails. */
export function show(terminal: Terminal, props: Omit<AppProps, 'size'>): Promise<unknown> {
  const app = (): ReactElement => <App {...props} size={terminal.size} />;
  const ink = render(app(), {
    stdout: terminal.inkOutput,
    stdin: terminal.inkInput,
    // In debug mode Ink writes each frame whole, with no cursor movement, and even where CI is set.
    debug: true,
    exitOnCtrlC: false,
    patchConsole: false,
    isScreenReaderEnabled: false,
  });
  terminal.on('resize', () => ink.rerender(app()));
  return ink.waitUntilExit();
}
