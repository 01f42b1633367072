import { open } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { storeAndName } from './job.js';
import { type Network, connectTo, startEmbedded } from './network.js';

const USAGE = `Usage: npm start -- [FILE] [--rpc URL --neofs URL]

Stores FILE in NeoFS, patches it, deletes the original, names the new object on chain and reads it back by name.
With --rpc and --neofs it uses that network, and the key in the NEO_SDK_WIF environment variable.`;

const DEFAULT_FILE = fileURLToPath(new URL('../../README.md', import.meta.url));

async function sizeOf(path: string): Promise<number> {
  const reasons: Partial<Record<string, string>> = { ENOENT: 'there is no such file', EACCES: 'permission is denied' };
  const file = await open(path).catch((cause: NodeJS.ErrnoException) => {
    throw new Error(`Cannot read ${JSON.stringify(path)}: ${reasons[cause.code ?? ''] ?? cause.code}.`, { cause });
  });
  const stats = await file.stat().finally(() => file.close());
  if (!stats.isFile()) throw new Error(`Cannot read ${JSON.stringify(path)}: it is not a regular file.`);
  return stats.size;
}

function openNetwork(rpc: string | undefined, neofs: string | undefined): Promise<Network> {
  if (rpc === undefined && neofs === undefined) return startEmbedded();
  if (rpc === undefined || neofs === undefined) throw new Error('A real network needs both --rpc and --neofs.');
  const wif = process.env.NEO_SDK_WIF;
  if (!wif) throw new Error('Put the key of a funded account in the NEO_SDK_WIF environment variable.');
  return connectTo(rpc, neofs, wif);
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { rpc: { type: 'string' }, neofs: { type: 'string' }, help: { type: 'boolean', short: 'h' } },
  });
  if (values.help) return console.log(USAGE);
  if (positionals.length > 1) throw new Error(`It takes one file, not ${positionals.length}.`);
  // npm runs scripts in the package's folder, and keeps the one that the command was typed in.
  const path = resolve(process.env.INIT_CWD ?? '.', positionals[0] ?? DEFAULT_FILE);
  const size = await sizeOf(path);
  const network = await openNetwork(values.rpc, values.neofs);
  const interruption = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(name, () => interruption.abort());
  try {
    await storeAndName(network, { path, size }, interruption.signal);
  } finally {
    await network.close();
  }
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
