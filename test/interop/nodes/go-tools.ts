import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const modules = fileURLToPath(new URL('../go', import.meta.url));
const cache = fileURLToPath(new URL('../../../.cache/go', import.meta.url));

async function fingerprint(folder: string) {
  const hash = createHash('sha256');
  for (const file of (await readdir(folder)).sort()) hash.update(file).update(await readFile(join(folder, file)));
  return hash.digest('hex').slice(0, 12);
}

/**
 * The path of the program of a pinned module in `test/interop/go`, built on first use. A module is either a small
 * program of ours or only names a published one as its `tool`.
 */
export async function goTool(name: string) {
  const folder = join(modules, name);
  const binary = join(cache, `${name}-${await fingerprint(folder)}`);
  if (existsSync(binary)) return binary;
  await mkdir(cache, { recursive: true });
  const output = await mkdtemp(join(cache, 'build-'));
  try {
    const target = existsSync(join(folder, 'main.go')) ? '.' : 'tool';
    await promisify(execFile)('go', ['install', target], { cwd: folder, env: { ...process.env, GOBIN: output } });
    await rename(join(output, (await readdir(output))[0]), binary);
    return binary;
  } catch (cause) {
    const missing = cause.code === 'ENOENT' ? ': these tests need Go 1.25 or later on PATH' : '';
    throw new Error(`Cannot build ${name}${missing}`, { cause });
  } finally {
    await rm(output, { recursive: true, force: true });
  }
}

/** Builds every program before the first test, so that no test's timeout pays for it. */
export async function setup() {
  for (const name of await readdir(modules)) await goTool(name);
}
