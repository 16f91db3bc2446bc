#!/usr/bin/env node
// The command. It is not built, and any Node.js can parse it, so it can say why the rest will not run.

function refuse(reason) {
  process.stderr.write(`memtop: ${reason}\n`);
  process.exitCode = 2;
}

if (Number.parseInt(process.versions.node, 10) < 20) {
  refuse(`needs Node.js 20 or later, but ${process.execPath} is ${process.version}`);
} else if (!require('node:fs').existsSync(`${__dirname}/../dist/cli.cjs`)) {
  refuse(`this copy has not been built, as happens when it comes from git with npm's scripts off.
  Uninstall it. Then install it with --ignore-scripts=false, or from a tarball, which needs no scripts.
  In a clone, run: npm ci && npm run build`);
} else {
  require('../dist/cli.cjs');
}
