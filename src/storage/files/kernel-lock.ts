import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { connect, createServer } from 'node:net';
import { systemCodeOf } from '../../core/errors.js';

// Node has no file locks. These stand in for them: the kernel gives each to one process, takes it back when that
// process dies, and, unlike a POSIX lock, does not care what other descriptors the process opens and closes.

type Release = () => Promise<void>;

const HAS_LOCAL_NAMES = ['linux', 'android', 'win32'].includes(process.platform);
/** On macOS and the BSDs, `open` can take an `flock`. */
const O_EXLOCK = 0x20;
/** The longest: some releases of Node pad a shorter name and others do not. Bun takes one character less. */
export const SOCKET_NAME_LENGTH = process.versions.bun === undefined ? 107 : 106;

/** The same for every path that leads to the folder. */
export function folderIdentity(folder: string): string {
  if (process.platform === 'win32') return fs.realpathSync.native(folder).toLowerCase();
  const { dev, ino } = fs.statSync(folder, { bigint: true });
  return `${dev}:${ino}`;
}

/** A named pipe, or a socket in Linux's abstract namespace. Neither is a file, and neither is on the network. */
function localName(folder: string): string {
  const name = `neo-sdk-store-${createHash('sha256').update(folderIdentity(folder)).digest('hex')}`;
  return process.platform === 'win32' ? `\\\\.\\pipe\\${name}` : `\0${name.padEnd(SOCKET_NAME_LENGTH, '-')}`;
}

function listenOn(path: string): Promise<Release | undefined> {
  const server = createServer((socket) => socket.destroy()).unref();
  return new Promise((resolve, reject) => {
    server.on('error', (error) => (systemCodeOf(error) === 'EADDRINUSE' ? resolve(undefined) : reject(error)));
    // Without `exclusive`, the workers of a cluster would share it.
    server.listen({ path, exclusive: true }, () => resolve(() => new Promise((done) => server.close(() => done()))));
  });
}

function flock(folder: string): Release | undefined {
  try {
    const descriptor = fs.openSync(folder, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK | O_EXLOCK);
    return async () => fs.closeSync(descriptor);
  } catch (error) {
    if (systemCodeOf(error) === 'EAGAIN') return undefined;
    throw error;
  }
}

/** Nothing, if another has it. */
export async function takeKernelLock(folder: string): Promise<Release | undefined> {
  if (!HAS_LOCAL_NAMES) return flock(folder);
  if (process.platform === 'win32') return (await isKernelLocked(folder)) ? undefined : listenOn(localName(folder));
  // While the folder is open, no other folder can get its number, and with that its lock's name.
  const descriptor = fs.openSync(folder, 'r');
  let release: Release | undefined;
  try {
    const stop = await listenOn(localName(folder));
    release = stop && (() => stop().finally(() => fs.closeSync(descriptor)));
    return release;
  } finally {
    if (release === undefined) fs.closeSync(descriptor);
  }
}

export async function isKernelLocked(folder: string): Promise<boolean> {
  if (!HAS_LOCAL_NAMES) {
    const release = flock(folder);
    await release?.();
    return release === undefined;
  }
  return new Promise((resolve, reject) => {
    const socket = connect(localName(folder), () => {
      socket.destroy();
      resolve(true);
    });
    socket.on('error', (error) =>
      ['ECONNREFUSED', 'ENOENT'].includes(systemCodeOf(error) ?? '') ? resolve(false) : reject(error),
    );
  });
}
