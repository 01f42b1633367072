import { type Dirent, readFileSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { equalBytes } from '../../core/bytes.js';
import { decodeNef } from '../../core/contract/nef.js';
import { DecodeError, messageOf } from '../../core/errors.js';
import { type Hash160, hashScript } from '../../core/hash.js';
import { RecentMap } from '../../core/recent-map.js';
import { type DebugInfo, fitsInstructions, parseDebugInfo, withSourcesIn } from '../../mock-chain/debug/debug-info.js';

const DEBUG_FILE = /\.(nefdbgnfo|debug\.json)$/;
const MAX_DEPTH = 6;
const MAX_ENTRIES = 10_000;
const MAX_FILE_BYTES = 32 * 1024 * 1024;
/** Milliseconds for which a search that found nothing is not repeated. */
const SEARCH_PAUSE = 1000;

interface Build {
  readonly info: DebugInfo;
  /** Of the NEF file beside it. */
  readonly script: Uint8Array | undefined;
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    // A folder that we may not read, or that a build has just removed, holds nothing for us.
    return [];
  }
}

/** Nearest first. Hidden folders, `node_modules` and links are passed over. */
function debugFilesIn(root: string): string[] {
  const files: string[] = [];
  const folders = [{ path: root, depth: 0 }];
  let seen = 0;
  for (const { path, depth } of folders) {
    for (const entry of entriesOf(path)) {
      const { name } = entry;
      if (entry.isFile() && DEBUG_FILE.test(name)) files.push(join(path, name));
      const isWanted = entry.isDirectory() && depth < MAX_DEPTH && !name.startsWith('.') && name !== 'node_modules';
      if (isWanted) folders.push({ path: join(path, name), depth: depth + 1 });
      seen++;
      if (seen === MAX_ENTRIES) return files;
    }
  }
  return files;
}

function changeTimeOf(path: string): number | undefined {
  try {
    return statSync(path).mtimeMs;
  } catch {
    // Reading the file tells what is wrong with it, if it is there at all.
    return undefined;
  }
}

function readIfPresent(path: string): Uint8Array | undefined {
  const details = statSync(path, { throwIfNoEntry: false });
  if (details === undefined) return undefined;
  if (details.isFile() && details.size <= MAX_FILE_BYTES) return readFileSync(path);
  throw new DecodeError(`${path} is not a file of at most ${MAX_FILE_BYTES} bytes.`);
}

/** Finds the debug info of a script among the files that compilers have written in a folder, also after the start. */
export class DebugInfoFinder {
  /** By path and time of change, so that a file is read, or complained of, once. */
  readonly #builds = new RecentMap<string, Build | null>(256);
  readonly #searches = new RecentMap<Hash160, { time: number }>(1024);

  constructor(
    private readonly folder: string,
    private readonly warn: (message: string) => void,
  ) {}

  /** It is synchronous, since it is asked in the middle of a run. */
  find(script: Uint8Array): DebugInfo | undefined {
    const hash = hashScript(script);
    const search = this.#searches.obtain(hash, () => ({ time: -Infinity }));
    if (performance.now() - search.time < SEARCH_PAUSE) return undefined;
    // The C# compiler names the hash from before it optimized, so there the NEF file decides.
    const isOfScript = ({ info, script: built }: Build): boolean =>
      info.scriptHash === hash || (built !== undefined && equalBytes(built, script) && fitsInstructions(info, script));
    const found = debugFilesIn(this.folder)
      .flatMap((path) => this.#buildAt(path) ?? [])
      .find(isOfScript);
    search.time = performance.now();
    return found?.info;
  }

  #buildAt(path: string): Build | null {
    const nefPath = path.replace(DEBUG_FILE, '.nef');
    const changeTimes = [path, nefPath].map(changeTimeOf);
    return this.#builds.obtain(`${changeTimes.join()} ${path}`, () => {
      try {
        const debug = readIfPresent(path);
        const nef = readIfPresent(nefPath);
        if (debug === undefined) return null;
        return { info: withSourcesIn(dirname(path), parseDebugInfo(debug)), script: nef && decodeNef(nef).script };
      } catch (error) {
        this.warn(`${path} is passed over. ${messageOf(error)}`);
        return null;
      }
    });
  }
}
