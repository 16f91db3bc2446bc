// Keeps what V8 has compiled of a bundle, for the next start and for every other thread. Without
// it the first frame takes 23% more of the main thread's time, and each thread some 2 ms more.
//
// The files are in the user's own cache folder, since an install may be read-only, or shared by several
// versions of Node.js. V8 runs whatever such a file says, so only one that nobody else can have written
// is used. All of this is optional: on any failure the bundle is compiled from its source.

import {
  closeSync,
  constants,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { threadId } from 'node:worker_threads';

/**
 * A run compiles only what it calls, and a user's first may be `memtop --help`. So a file is written again
 * with what a later run adds: after a second, then after two, and so on up to about an hour.
 */
const freshMs = (rewrites: number): number => 1000 * 2 ** rewrites;
const MOST_REWRITES = 12;
/** Enough for the bundles of a few versions of memtop and of Node.js. */
const FILES_KEPT = 40;

export interface CachedCode {
  readonly data: Buffer;
  readonly isFresh: boolean;
  readonly rewrites: number;
}

/** Undefined if there is to be no cache. `id` must change whenever the bundle does. */
export function cacheFileFor(id: string): string | undefined {
  const { NODE_DISABLE_COMPILE_CACHE, XDG_CACHE_HOME, HOME } = process.env;
  const root = XDG_CACHE_HOME || (HOME && join(HOME, '.cache'));
  if (NODE_DISABLE_COMPILE_CACHE || !root || !isAbsolute(root) || !process.geteuid) return undefined;
  return join(root, 'memtop', `${id}-${process.version}-${process.arch}.v8`);
}

function isOursAlone({ uid, mode }: Stats): boolean {
  return uid === process.geteuid?.() && (mode & 0o022) === 0;
}

/** A piece at a time, because fresh memory costs more than reading does. */
function goesOnWith(descriptor: number, data: Buffer): boolean {
  const piece = Buffer.allocUnsafeSlow(1 << 15);
  for (let at = 0, count = 0; at < data.length; at += count) {
    count = readSync(descriptor, piece);
    if (count === 0 || data.compare(piece, 0, count, at, at + count) !== 0) return false;
  }
  return true;
}

export function readCode(file: string): CachedCode | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    const status = fstatSync(descriptor);
    if (!status.isFile() || !isOursAlone(status) || !isOursAlone(statSync(dirname(file)))) return undefined;
    // V8 does not notice damage, so the file has the code twice. A checksum's module takes longer to load.
    const half = Buffer.allocUnsafeSlow(status.size >>> 1);
    if (readSync(descriptor, half) !== status.size / 2 || !goesOnWith(descriptor, half)) return undefined;
    const rewrites = half.readUint8(half.length - 1);
    return { data: half.subarray(0, -1), isFresh: Date.now() - status.mtimeMs < freshMs(rewrites), rewrites };
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function writeCode(file: string, compile: () => Buffer, rewrites = 0): void {
  const folder = dirname(file);
  try {
    makeOwnFolder(folder);
    if (!isOursAlone(statSync(folder))) return;
    const half = [compile(), Buffer.of(Math.min(rewrites, MOST_REWRITES))];
    const draft = `${file}.${process.pid}-${threadId}`;
    try {
      writeFileSync(draft, Buffer.concat([...half, ...half]), { flag: 'wx', mode: 0o600 });
      renameSync(draft, file);
    } finally {
      rmSync(draft, { force: true });
      removeOldest(folder);
    }
  } catch {
    // A full disk, a quota, a read-only home, or another memtop that is tidying up too.
  }
}

/** Makes nothing in another's folder, where under `sudo` it would be in its owner's way. */
function makeOwnFolder(folder: string): void {
  if (statSync(folder, { throwIfNoEntry: false })) return;
  makeOwnFolder(dirname(folder));
  if (statSync(dirname(folder)).uid === process.geteuid?.())
    mkdirSync(folder, { recursive: true, mode: 0o700 });
}

function removeOldest(folder: string): void {
  const files = readdirSync(folder)
    .filter((name) => name.includes('.v8'))
    .map((name) => ({ path: join(folder, name), time: statSync(join(folder, name)).mtimeMs }));
  for (const { path } of files.sort((a, b) => b.time - a.time).slice(FILES_KEPT)) rmSync(path);
}
