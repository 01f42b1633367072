import { randomUUID } from 'node:crypto';
import { mkdir, readFile, readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DecodeError, NeoError, messageOf } from '../../core/errors.js';
import { parseJson, stringifyJson } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';

const MAX_FILE_BYTES = 64 * 1024 * 1024;

export async function readJsonFile<Value>(path: string, shape: json.Shape<Value>): Promise<Value> {
  const details = await stat(path);
  if (!details.isFile() || details.size > MAX_FILE_BYTES) {
    throw new DecodeError(`Cannot read ${path}: it is not a file of at most ${MAX_FILE_BYTES} bytes.`);
  }
  return json.readJson(shape, parseJson(await readFile(path), path), path);
}

/** A reader never finds half of it. */
export async function writeWhole(path: string, text: string): Promise<void> {
  const draft = `${path}.${randomUUID()}.tmp`;
  await writeFile(draft, text);
  await rename(draft, path);
}

/** One kind of report. Each chain saves its part in a file of its own, so parallel workers need no lock. */
export class ReportParts<Part> {
  constructor(
    private readonly kind: { readonly prefix: string; readonly purpose: string; readonly errorCode: string },
    private readonly shape: json.Shape<Part>,
  ) {}

  async inFolder<Result>(folder: string, work: () => Promise<Result>): Promise<Result> {
    try {
      await mkdir(folder, { recursive: true });
      return await work();
    } catch (cause) {
      if (cause instanceof NeoError) throw cause;
      const { errorCode, purpose } = this.kind;
      throw new NeoError(errorCode, `Cannot use ${folder} for ${purpose}: ${messageOf(cause)}`, { cause });
    }
  }

  save(folder: string, part: Part): Promise<void> {
    const name = `${this.kind.prefix}-${randomUUID()}.json`;
    return this.inFolder(folder, () => writeWhole(join(folder, name), stringifyJson(this.shape.write(part)!)));
  }

  async clear(folder: string): Promise<void> {
    await this.inFolder(folder, async () => {
      for (const path of await this.#pathsIn(folder)) await rm(path, { force: true });
    });
  }

  /** Reads the parts one at a time, so that thousands of them fit in memory. */
  merge(folder: string, empty: Part, add: (sum: Part, part: Part) => Part): Promise<Part> {
    return this.inFolder(folder, async () => {
      let sum = empty;
      for (const path of await this.#pathsIn(folder)) sum = add(sum, await readJsonFile(path, this.shape));
      return sum;
    });
  }

  async #pathsIn(folder: string): Promise<string[]> {
    const pattern = new RegExp(`^${this.kind.prefix}-[0-9a-f-]{36}\\.json$`);
    return (await readdir(folder)).filter((name) => pattern.test(name)).map((name) => join(folder, name));
  }
}
