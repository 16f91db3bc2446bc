// Makes Node's globals mean, on this thread, what a process would expect of them.

import { Console } from 'node:console';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { type Readable, Writable } from 'node:stream';
import timers from 'node:timers';
import type { Stream } from '../shared/output-ring.js';
import { openStandardInput } from '../shared/standard-input.js';
import type { Seat } from './seat.js';

const STREAMS: readonly (Stream | undefined)[] = [undefined, 'stdout', 'stderr'];

function toBytes(chunk: unknown, encoding: unknown): Uint8Array {
  if (ArrayBuffer.isView(chunk)) return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  return Buffer.from(chunk as string, typeof encoding === 'string' ? (encoding as BufferEncoding) : 'utf8');
}

export function redirectOutput(seat: Seat): void {
  for (const name of ['stdout', 'stderr'] as const) {
    const stream = Object.assign(
      new Writable({ write: (chunk, _encoding, done) => stream.write(chunk, done) }),
      {
        fd: STREAMS.indexOf(name),
        // Writable's own `write` queues a callback each time, for an event loop that never turns.
        write(chunk: unknown, encoding?: unknown, callback: unknown = encoding): boolean {
          seat.print(name, toBytes(chunk, encoding));
          if (typeof callback === 'function') callback();
          return true;
        },
      },
    ) as Writable;
    Object.defineProperty(process, name, { value: stream, configurable: true, enumerable: true });
  }

  // Writing to descriptors 1 and 2 is a common way round a worker's slow console. It would tear the screen.
  const { writeSync, writeFileSync } = fs;
  fs.writeSync = (descriptor: number, data: unknown, ...rest: unknown[]): number => {
    const stream = STREAMS[descriptor];
    if (!stream) return Reflect.apply(writeSync, fs, [descriptor, data, ...rest]);
    const [offset, length] =
      typeof data !== 'string' && typeof rest[0] === 'number' ? (rest as number[]) : [];
    const bytes = toBytes(data, rest[1]).subarray(offset).subarray(0, length);
    seat.print(stream, bytes);
    return bytes.length;
  };
  fs.writeFileSync = (file, data, options): void => {
    const stream = typeof file === 'number' ? STREAMS[file] : undefined;
    if (stream) seat.print(stream, toBytes(data, options));
    else writeFileSync(file, data, options);
  };
}

export function redirectInput(): void {
  let stream: Readable | undefined;
  const get = (): Readable => {
    if (createRequire(import.meta.url)('node:tty').isatty(0)) {
      throw new Error('a workload cannot read the keyboard; pipe its input in, or pass arguments after --');
    }
    stream ??= openStandardInput();
    return stream;
  };
  Object.defineProperty(process, 'stdin', { get, configurable: true, enumerable: true });
}

/**
 * For pooled threads, which never return to their event loop. Returns a function that runs the promise
 * callbacks that are due, and throws a rejection that nothing has handled.
 */
export function callbackFinisher(): () => void {
  const rejections: unknown[] = [];
  process.on('unhandledRejection', (reason) => rejections.push(reason));
  return () => {
    (process as unknown as { _tickCallback(): void })._tickCallback();
    if (rejections.length > 0) throw rejections.splice(0)[0];
  };
}

export function confineExit(seat: Seat): void {
  process.exit = (code) => seat.exit(Number(code ?? process.exitCode ?? 0));
}

/** For pooled threads, where a callback would be dropped without a word. */
export function refuseTimers(): void {
  for (const name of ['setTimeout', 'setInterval', 'setImmediate'] as const) {
    const refuse = (): never => {
      throw new Error(
        `${name} would never fire: a process ends when its entry point returns. Use sleep(ms) from 'memtop'.`,
      );
    };
    Object.assign(globalThis, { [name]: refuse });
    Object.assign(timers, { [name]: refuse });
  }
}

/** Returns a function that makes the console forget its counts, timers and indentation. */
export function consoleResetter(words: readonly string[]): () => void {
  if (!['count', 'time', 'group', 'groupCollapsed'].some((word) => words.includes(word))) return () => {};
  let fresh: Console | undefined;
  for (const name of Object.keys(Console.prototype) as 'log'[]) {
    console[name] = (...args): void => {
      fresh ??= new Console(process.stdout, process.stderr);
      fresh[name](...args);
    };
  }
  return () => {
    fresh = undefined;
  };
}
