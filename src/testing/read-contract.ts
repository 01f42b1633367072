import { readFile, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Manifest, parseManifest } from '../core/contract/manifest.js';
import { type Nef, decodeNef } from '../core/contract/nef.js';
import { InvalidInputError, messageOf } from '../core/errors.js';
import { type DebugInfo, debugInfoFor, parseDebugInfo, withSourcesIn } from '../mock-chain/debug/debug-info.js';

const MAX_FILE_BYTES = 32 * 1024 * 1024;

async function readIfPresent(path: string): Promise<Uint8Array | undefined> {
  try {
    const details = await stat(path);
    if (details.isFile() && details.size <= MAX_FILE_BYTES) return await readFile(path);
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw new InvalidInputError(`Cannot read ${path}: ${messageOf(cause)}`, { cause });
  }
  throw new InvalidInputError(`Cannot read ${path}: it is not a file of at most ${MAX_FILE_BYTES} bytes.`);
}

/**
 * Reads what a compiler wrote: `NAME.nef`, `NAME.manifest.json` or `manifest.json`, and `NAME.debug.json` or
 * `NAME.nefdbgnfo` if there is one. Relative source paths in the debug info start from the same folder.
 */
export async function readContract(
  nefPath: string | URL,
): Promise<{ nef: Nef; manifest: Manifest; debugInfo?: DebugInfo }> {
  const path = typeof nefPath === 'string' ? resolve(nefPath) : fileURLToPath(nefPath);
  const folder = dirname(path);
  const name = basename(path, '.nef');
  const beside = (file: string): Promise<Uint8Array | undefined> => readIfPresent(join(folder, file));
  const nef = await readIfPresent(path);
  if (nef === undefined) throw new InvalidInputError(`There is no file ${path}. Compile the contract first.`);
  const code = decodeNef(nef);
  const manifest = (await beside(`${name}.manifest.json`)) ?? (await beside('manifest.json'));
  if (manifest === undefined)
    throw new InvalidInputError(`There is no ${name}.manifest.json or manifest.json in ${folder}.`);
  const debugInfo = (await beside(`${name}.debug.json`)) ?? (await beside(`${name}.nefdbgnfo`));
  return {
    nef: code,
    manifest: parseManifest(manifest),
    ...(debugInfo && { debugInfo: withSourcesIn(folder, debugInfoFor(code.script, parseDebugInfo(debugInfo))) }),
  };
}
