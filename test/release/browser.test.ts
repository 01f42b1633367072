import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { build, createLogger } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { Account, GAS, Nep17, RpcClient, formatUnits } from '@org/neo-sdk';
import { launchChromium } from '../support/chromium.js';
import { freePort } from '../support/free-port.js';
import { projectRoot } from '../support/run.js';
import { scratchFolder } from '../support/scratch-folder.js';

const root = join(projectRoot, 'examples/browser');

async function startExample() {
  const env = { ...process.env, NODE_ENV: 'development', PORT: String(await freePort()) };
  const child = spawn(process.execPath, [join(root, 'start.js')], { env, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  onTestFinished(async () => {
    child.kill('SIGINT');
    await exited;
  });
  const { value: line } = await createInterface({ input: child.stdout })[Symbol.asyncIterator]().next();
  return /http:\S+/.exec(line)[0];
}

test('the page bundles with no Node module', async () => {
  const warnings = [];
  const customLogger = { ...createLogger('error'), warn: (message) => warnings.push(message) };
  await build({ root, build: { outDir: await scratchFolder(), emptyOutDir: true }, customLogger });
  // Vite warns of each Node module that it has to leave out.
  expect(warnings).toEqual([]);
});

test('the page connects to a wallet, shows the balance, pays, logs in and shows blocks arriving', async () => {
  const url = await startExample();
  const rpc = new RpcClient((await (await fetch(`${url}api/settings`)).json()).rpc);
  onTestFinished(() => rpc.close());
  const gas = new Nep17(rpc, GAS);
  const recipient = Account.generate().address;

  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1000, height: 700 } });
  page.setDefaultTimeout(120_000);
  const failures = [];
  page.on('pageerror', (error) => failures.push(error.message));
  let nodeFails = 'never';
  await page.routeWebSocket(/\/ws$/, (socket) => {
    const node = socket.connectToServer();
    socket.onMessage((message) => {
      const { id, method, params } = JSON.parse(message);
      if (nodeFails === 'after sending' && method === 'sendrawtransaction') nodeFails = 'now';
      const readsBalance = method === 'invokescript' && atob(params[0]).includes('balanceOf');
      if (nodeFails !== 'now' || !readsBalance) return node.send(message);
      socket.send(JSON.stringify({ jsonrpc: '2.0', id, error: { code: -32603, message: 'Internal error' } }));
    });
  });
  await page.goto(url);
  await page.waitForSelector('#connect button:enabled');

  const screenshot = (name: string) =>
    page.screenshot({ path: join(projectRoot, `.cache/browser-${name}.png`), fullPage: true });
  async function submit(form: string, answer?: 'Approve' | 'Refuse', whileAsked?: () => Promise<unknown>) {
    await page.click(`#${form} button`);
    if (answer) {
      await page.waitForSelector('dialog[open]');
      await whileAsked?.();
      await page.getByRole('button', { name: answer }).click();
    }
    await page.waitForSelector(`#${form} button:enabled`);
    return page.textContent(`#${form} output`);
  }

  expect(await submit('pay')).toBe('Connect a wallet first.');
  expect(await submit('connect', 'Refuse')).toMatch(/The user refused/);
  expect(await submit('connect', 'Approve')).toBe('Connected to NeoLine.');
  const address = await page.textContent('#account');
  const balance = async () => `${formatUnits(await gas.balanceOf(address), 8)} GAS`;
  expect(await page.textContent('#balance')).toBe(await balance());

  await page.getByLabel('Recipient').fill('<b>nobody</b>');
  expect(await submit('pay')).toMatch(/address|name/);
  await page.getByLabel('Recipient').fill(recipient);
  expect(await submit('pay', 'Refuse')).toMatch(/The user refused/);
  expect(await submit('pay', 'Approve')).toMatch(/^Paid 1.5 GAS in block \d+\.$/);
  expect(await gas.balanceOf(recipient)).toBe(150_000_000n);
  expect(await page.textContent('#balance')).toBe(await balance());

  await page.setViewportSize({ width: 360, height: 740 });
  const loggingIn = page.waitForRequest('**/api/login');
  expect(await submit('login', 'Approve', () => screenshot('prompt'))).toBe(`The server knows you as ${address}.`);
  const post = async (body) => (await fetch(`${url}api/login`, { method: 'POST', body })).status;
  expect(await post((await loggingIn).postData())).toBe(401);
  expect([await post('{'), await post(' '.repeat(5000))]).toEqual([400, 400]);

  await page.waitForSelector(`#blocks li:has-text("#${await rpc.getBlockCount()} ")`);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
  await screenshot('phone');
  await page.setViewportSize({ width: 1000, height: 700 });
  await screenshot('example');

  // A balance that cannot be read must not make a payment look failed.
  nodeFails = 'after sending';
  expect(await submit('pay', 'Approve')).toMatch(/^Paid 1.5 GAS/);
  expect(await gas.balanceOf(recipient)).toBe(300_000_000n);
  expect(await page.textContent('#balance')).toMatch(/^Unknown: Internal error/);
  expect(failures).toEqual([]);
});
