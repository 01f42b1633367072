import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { GAS, Wallet, bytesToHex, hash160 } from '@org/neo-sdk';
import { eventually } from '../../support/eventually.js';
import { key } from '../../support/keys.js';
import { commandsIn } from '../../unit/cli/in-process.js';
import { NeoGo, neoGoCli } from '../nodes/neo-go.js';

const node = await NeoGo.start();
afterAll(() => node.close());

const pathOf = (name: string) => join(node.folder, name);
const { output, failure } = commandsIn({ NEO_SDK_RPC: node.url, NEO_SDK_PASSWORD: 'ours' });
const [alice, bob, carol] = [31, 32, 33].map(key);
const publicKeys = [alice, bob, carol].map(({ publicKey }) => bytesToHex(publicKey));
const balanceOf = async (address: string) =>
  (await node.call('invokefunction', GAS, 'balanceOf', [hash160(address)])).stack[0].value;

await writeFile(pathOf('unlock.yml'), JSON.stringify({ Path: pathOf('theirs.json'), Password: 'theirs' }));
const theirs = (command: string, ...args: string[]) =>
  neoGoCli(['wallet', ...command.split(' '), '--wallet-config', pathOf('unlock.yml'), ...args]);
for (const name of ['ours.json', 'theirs.json'])
  await Wallet.create({ scrypt: { n: 2, r: 1, p: 1 } }).save(pathOf(name));
await theirs('import-multisig', '--wif', carol.exportWif(), '--name', 'shared', '--min', '2', ...publicKeys);

const ours = ['--wallet', pathOf('ours.json')];
await output(['wallet', 'import', pathOf('ours.json')], { input: alice.exportWif() });
const shared = await output(['wallet', 'multisig', pathOf('ours.json'), '--min', '2', ...publicKeys]);
const pay = (to: string, amount: string) => ['transfer', '--to', to, '--amount', amount, '--token', 'GAS'];
await output([...pay(shared, '50'), '--yes'], { env: { NEO_SDK_WIF: node.accounts[0].exportWif() } });

test('we sign a 2-of-3 payment first, and neo-go signs and sends it', async () => {
  const [to, path] = [key(40).address, pathOf('we-first.json')];
  const payment = [...pay(to, '1.5'), ...ours, '--account', shared];
  expect(await failure([...payment, '--yes'])).toContain('--out FILE');
  await output([...payment, '--out', path]);
  await output(['tx', 'sign', path, ...ours, '--yes']);
  expect(await failure(['tx', 'sign', path, ...ours, '--yes'])).toContain(`needs 1 signature of ${shared}`);
  await theirs('sign', '--address', shared, '--in', path, '-r', node.url);
  await eventually(async () => expect(await balanceOf(to)).toBe('150000000'));
});

test('neo-go makes and signs one first, and we sign and send it', async () => {
  const [to, path] = [key(41).address, pathOf('they-first.json')];
  await theirs(
    'nep17 transfer',
    '--from',
    shared,
    ...pay(to, '2.5').slice(1),
    '--force',
    '-r',
    node.url,
    '--out',
    path,
  );
  expect(await output(['tx', 'show', path])).toContain(`pay 2.5 GAS from ${shared} to ${to}`);
  await output(['tx', 'sign', path, ...ours, '--yes']);
  await output(['tx', 'send', path, '--yes']);
  expect(await balanceOf(to)).toBe('250000000');
});

test('each signs a copy of our unsigned file, and we join the two', async () => {
  const [to, path] = [key(42).address, pathOf('unsigned.json')];
  await output([...pay(to, '3'), ...ours, '--account', shared, '--out', path]);
  await theirs('sign', '--address', shared, '--in', path, '--out', pathOf('by-them.json'));
  await output(['tx', 'sign', path, ...ours, '--yes', '--out', pathOf('by-us.json')]);
  await output(['tx', 'send', pathOf('by-them.json'), pathOf('by-us.json'), '--yes']);
  expect(await balanceOf(to)).toBe('300000000');
});
