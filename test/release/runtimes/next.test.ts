import { createRequire } from 'node:module';
import { expect, onTestFinished, test } from 'vitest';
import { GAS, toAddress } from '@org/neo-sdk';
import { freePort } from '../../support/free-port.js';
import { start, startDev } from '../../support/run.js';
import { packedProject } from '../packed.js';

const { expected } = createRequire(import.meta.url)('./projects/shared/scenes.cjs');
const project = await packedProject({
  tools: ['next@16.5.2', 'react@19', 'react-dom@19'],
  files: ['runtimes/projects/shared', 'runtimes/projects/next'],
});
const env = { NEXT_TELEMETRY_DISABLED: '1' };

test('Next.js with no configuration builds a client page, and a route that pays and stores', async () => {
  await project.tool('next', ['build'], env);
  const dev = await startDev(project.bin('neo-sdk'));
  onTestFinished(dev.stop);
  const port = await freePort();
  const server = start(project.bin('next'), ['start', '-H', '127.0.0.1', '-p', String(port)], {
    cwd: project.cwd,
    env,
  });
  onTestFinished(() => void server.kill('SIGKILL'));

  const site = `http://127.0.0.1:${port}`;
  await expect.poll(async () => (await fetch(site)).text(), { timeout: 60_000 }).toContain(toAddress(GAS));
  const body = JSON.stringify({ rpcUrl: dev.rpc, endpoint: dev.neofs, wif: dev.accounts[0].wif });
  const { curves, pay, objects } = expected;
  expect(await (await fetch(`${site}/api/pay`, { method: 'POST', body })).json()).toEqual({ curves, pay, objects });
});
