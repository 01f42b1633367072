import { once } from 'node:events';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { RpcClient } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { freePort } from '../../support/free-port.js';
import { start } from '../../support/run.js';
import { packedProject } from '../packed.js';

const project = await packedProject({ tools: ['workerd@1.20261211.1'], files: ['runtimes/projects/workerd'] });

const configFor = (port: number) => `
using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "main", worker = (modules = [(name = "worker", esModule = embed "bundle.mjs")], compatibilityDate = "2026-01-01")),
    (name = "internet", network = (allow = ["127.0.0.1/32"])),
  ],
  sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")],
);`;

async function startWorker(nodeUrl: string) {
  await build({
    entryPoints: [join(project.cwd, 'worker.mjs')],
    outfile: join(project.cwd, 'bundle.mjs'),
    // Those of Wrangler.
    conditions: ['workerd', 'worker', 'browser'],
    define: { NODE_URL: JSON.stringify(nodeUrl) },
    bundle: true,
    format: 'esm',
  });
  const port = await freePort();
  await project.write('config.capnp', configFor(port));
  const worker = start(project.bin('workerd'), ['serve', 'config.capnp', '--control-fd', '1'], { cwd: project.cwd });
  onTestFinished(() => void worker.kill('SIGKILL'));
  worker.stderr.pipe(process.stderr);
  await once(worker.stdout, 'data');
  return async (body: object) => {
    const response = await fetch(`http://127.0.0.1:${port}`, { method: 'POST', body: JSON.stringify(body) });
    return response.text();
  };
}

test('when one of two waits on a shared client times out, the other and later ones get their receipts', async () => {
  const chain = await MockChain.create({ autoMine: false });
  onTestFinished(() => chain.close());
  const rpc = new RpcClient(chain.transport);
  const pay = await startWorker((await chain.listen()).url);
  const [alice, bob, carol] = chain.accounts.map((account) => account.exportWif());
  const pending = (count: number) =>
    expect.poll(async () => (await rpc.getRawMempool()).verified, { timeout: 60_000 }).toHaveLength(count);

  const impatient = pay({ wif: alice, timeout: 2000 });
  await pending(1);
  const patient = pay({ wif: bob, timeout: 60_000 });
  await pending(2);
  expect(await impatient).toBe('TIMEOUT');
  await chain.mine();
  expect(await patient).toBe('HALT');

  const later = pay({ wif: carol, timeout: 60_000 });
  await pending(1);
  await chain.mine();
  expect(await later).toBe('HALT');
});
