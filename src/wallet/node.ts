import type { FileHandle } from 'node:fs/promises';
import { randomBytes } from '#crypto';
import { bytesToHex } from '../core/bytes.js';
import {
  DecodeError,
  NeoError,
  UnsupportedError,
  looksLikeKey,
  messageOf,
  quote,
  systemCodeOf,
} from '../core/errors.js';

const OWNER_ONLY = 0o600;

interface FileModules {
  readonly files: typeof import('node:fs/promises');
  readonly paths: typeof import('node:path');
}

// Asked for at run time, so that a browser bundle holds no import of a Node module.
function fileModules(): FileModules {
  const runtime = globalThis.process as NodeJS.Process | undefined;
  if (typeof runtime?.getBuiltinModule !== 'function') {
    throw new UnsupportedError('There are no files here. Use Wallet.parse and wallet.serialize instead.');
  }
  return { files: runtime.getBuiltinModule('node:fs/promises'), paths: runtime.getBuiltinModule('node:path') };
}

async function withFile<Result>(
  opening: Promise<FileHandle>,
  work: (file: FileHandle) => Promise<Result>,
): Promise<Result> {
  const file = await opening;
  try {
    return await work(file);
  } finally {
    await file.close();
  }
}

export async function readWalletFile(path: string | URL, maxBytes: number): Promise<Uint8Array> {
  const { files } = fileModules();
  try {
    return await withFile(files.open(path), async (file) => {
      // A pipe tells no size, so the limit is on what is read.
      const chunks = (await file.createReadStream({ end: maxBytes, autoClose: false }).toArray()) as Buffer[];
      const bytes = Buffer.concat(chunks);
      if (bytes.length > maxBytes)
        throw new DecodeError(`Cannot read the wallet: it is longer than ${maxBytes} bytes.`);
      return bytes;
    });
  } catch (cause) {
    if (cause instanceof NeoError) throw cause;
    // The system's error repeats the path.
    if (looksLikeKey(String(path)))
      throw new NeoError('WALLET_FILE', 'A wallet must be opened by its path, but this is a key.');
    throw new NeoError('WALLET_FILE', `Cannot open the wallet: ${messageOf(cause)}`, { cause });
  }
}

/** Where a write should land: renaming onto a symbolic link would replace the link and leave the wallet stale. */
export async function resolveWalletPath(path: string | URL): Promise<string> {
  const { files, paths } = fileModules();
  try {
    const name = typeof path === 'string' ? path : process.getBuiltinModule('node:url').fileURLToPath(path);
    const found = await files.stat(name).catch((error: unknown) => {
      if (systemCodeOf(error) !== 'ENOENT') throw error;
    });
    if (found === undefined) return paths.join(await files.realpath(paths.dirname(name)), paths.basename(name));
    if (found.isFile()) return await files.realpath(name);
  } catch (cause) {
    throw new NeoError('WALLET_FILE', `Cannot find the wallet's folder: ${messageOf(cause)}`, { cause });
  }
  throw new NeoError('WALLET_FILE', `Cannot save the wallet: ${quote(String(path))} is not a plain file.`);
}

/** The file's bytes, or `undefined` where there is none. */
export async function readExistingFile(path: string, maxBytes: number): Promise<Uint8Array | undefined> {
  try {
    return await readWalletFile(path, maxBytes);
  } catch (error) {
    if (systemCodeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** After a crash at any point, the path holds the old text or the new one, whole. */
export async function replacePrivateFile(path: string, text: string): Promise<void> {
  const { files, paths } = fileModules();
  const folder = paths.dirname(path);
  const temporary = paths.join(folder, `.wallet-${bytesToHex(randomBytes(8))}.tmp`);
  try {
    await withFile(files.open(temporary, 'wx', OWNER_ONLY), async (file) => {
      await file.writeFile(text);
      await file.sync();
    });
    await files.rename(temporary, path);
    // Windows cannot open a folder.
    if (process.platform !== 'win32') await withFile(files.open(folder), (file) => file.sync());
  } catch (cause) {
    await files.rm(temporary, { force: true }).catch(() => undefined);
    throw new NeoError('WALLET_FILE', `Cannot save the wallet: ${messageOf(cause)}`, { cause });
  }
}
