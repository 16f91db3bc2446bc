// Says what is missing before the build, or with `test` the tests, can fail for an obscure reason.

const [major, minor] = process.versions.node.split('.').map(Number);

function isInstalled(name) {
  return require('node:fs').existsSync(`${__dirname}/../../node_modules/${name}`);
}

function obstacle(testing) {
  if (major < 20) return `building needs Node.js 20 or later, but this is ${process.version}`;
  // Where both Vite and Vitest run.
  if (testing && !(major >= 24 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19))) {
    return `the tests need Node.js 20.19+, 22.12+ or 24+, but this is ${process.version}.
  memtop itself builds and runs on it. After changing Node.js, run npm ci again.`;
  }
  if (['esbuild', 'ink', 'typescript'].every(isInstalled)) return undefined;
  if (process.env.npm_config_global !== 'true' && process.env.npm_config_location !== 'global')
    return 'the packages that the build needs are not installed. In its folder, run: npm ci --include=dev';
  return `npm cannot build a package while it installs it globally. Have it packed first:
  npm install -g "./$(npm pack --silent GIT_URL)"`;
}

const reason = obstacle(process.argv[2] === 'test');
if (reason) {
  console.error(`memtop: ${reason}`);
  process.exitCode = 1;
}
