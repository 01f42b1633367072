import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { build, createLogger, preview } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { Account, Actor, GAS, Nep17, Nns, RpcClient, Wallet } from '@org/neo-sdk';
import { projectRoot, startDev, succeed } from '../support/run.js';
import { scratchFolder } from '../support/scratch-folder.js';

const QUIET_BROWSER = [
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

async function servePage() {
  const folder = await scratchFolder();
  const warnings = [];
  const customLogger = { ...createLogger('error'), warn: (message) => warnings.push(message) };
  const config = { root: join(projectRoot, 'examples/browser'), build: { outDir: folder, emptyOutDir: true } };
  await build({ ...config, customLogger });
  // Vite warns of each Node module that it has to leave out.
  expect(warnings).toEqual([]);
  const server = await preview({ ...config, logLevel: 'error', preview: { host: '127.0.0.1', port: 0 } });
  onTestFinished(() => server.close());
  return server.resolvedUrls.local[0];
}

test('the browser page unlocks a wallet, sends GAS, resolves a name and shows blocks live', async () => {
  const dev = await startDev(join(projectRoot, 'dist/cli.js'));
  onTestFinished(dev.stop);
  const rpc = new RpcClient(dev.rpc);
  onTestFinished(() => rpc.close());
  const alice = Account.fromWif(dev.accounts[0].wif);
  const recipient = Account.generate().address;
  const wallet = Wallet.create();
  await wallet.add(alice, 'pässword');

  const executablePath = process.env.CHROMIUM ?? (await succeed('sh', ['-c', 'command -v chromium'])).trim();
  const browser = await chromium.launch({ executablePath, args: QUIET_BROWSER });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1000, height: 760 } });
  const failures = [];
  const sockets = [];
  page.on('pageerror', (error) => failures.push(error.message));
  page.on('websocket', (socket) => sockets.push(socket.url()));
  await page.goto(await servePage());

  async function submit(form: string, fields: Record<string, string>) {
    for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
    await page.click(`#${form} button`);
    await page.waitForSelector(`#${form} button:enabled`, { timeout: 120_000 });
    return page.textContent(`#${form} output`);
  }

  expect(await submit('connect', { 'RPC URL': dev.rpc })).toBe(`Connected to network ${dev.magic}`);
  const file = { name: 'wallet.json', mimeType: 'application/json', buffer: Buffer.from(wallet.serialize()) };
  await page.getByLabel('Wallet file').setInputFiles(file);
  expect(await submit('unlock', { Password: 'wrong' })).toMatch(/password/i);
  expect(await submit('unlock', { Password: 'pässword' })).toBe(`Unlocked ${alice.address}`);
  expect(await submit('send', { Recipient: recipient, Amount: '1.5' })).toContain('now has 1.5 GAS');
  expect(await new Nep17(rpc, GAS).balanceOf(recipient)).toBe(150_000_000n);

  const webSocketUrl = `${dev.rpc.replace('http', 'ws')}/ws`;
  expect(await submit('connect', { 'RPC URL': webSocketUrl })).toBe(`Connected to network ${dev.magic}`);
  const nns = await Nns.infer(rpc);
  const sent = await new Actor(rpc, alice).send([
    nns.calls.register({ name: 'report.neofs', owner: alice.address, email: 'ops@example.org' }),
    nns.calls.addRecord('report.neofs', 'TXT', '<b>hello</b>'),
  ]);
  const { blockIndex } = await sent.wait();
  await page.waitForSelector(`#blocks li:first-child:has-text("#${blockIndex} ")`);
  expect(await submit('resolve', { Domain: 'report.neofs' })).toBe('<b>hello</b>');

  await page.screenshot({ path: join(projectRoot, '.cache/browser-example.png') });
  expect(new Set(sockets)).toEqual(new Set([webSocketUrl]));
  expect(failures).toEqual([]);
});
