import { execFileSync } from 'node:child_process';

export function setup() {
  execFileSync(process.execPath, ['build.config.js'], { stdio: 'inherit' });
}
