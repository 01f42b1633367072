import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import {
  Actor,
  GAS,
  RpcClient,
  SigningContext,
  Wallet,
  bytesToBase64,
  bytesToHex,
  encodeTransaction,
  hash160,
  multisigAddress,
  multisigSigner,
} from '@org/neo-sdk';
import { eventually } from '../../support/eventually.js';
import { key } from '../../support/keys.js';
import { NeoGo, neoGoCli } from '../nodes/neo-go.js';

const [alice, bob, carol] = [1, 2, 3].map(key);
const publicKeys = [alice, bob, carol].map(({ publicKey }) => publicKey);
const shared = multisigAddress(2, publicKeys);
// Each side is given the form of the password that the other is not.
const [composed, decomposed] = ['NFC', 'NFD'].map((form) => 'pässwörd 中'.normalize(form));

let node: NeoGo;
const pathOf = (name: string) => join(node.folder, name);
const transfer = (from, to, amount) => ({
  contract: GAS,
  method: 'transfer',
  args: [hash160(from), hash160(to), amount, null],
});
const balanceOf = async (address) =>
  (await node.call('invokefunction', GAS, 'balanceOf', [hash160(address)])).stack[0].value;

/** A wallet command, with the password in a file since there is no terminal. */
async function walletCommand(wallet: string, password: string, command: string, ...args: string[]) {
  await writeFile(pathOf('unlock.yml'), JSON.stringify({ Path: pathOf(wallet), Password: password }));
  return neoGoCli(['wallet', ...command.split(' '), '--wallet-config', pathOf('unlock.yml'), ...args]);
}

beforeAll(async () => {
  node = await NeoGo.start();
  await node.sendAsCommittee([transfer(node.committee.scriptHash, shared, 10n ** 10n)]);

  const ours = Wallet.create({ name: 'ours', scrypt: { n: 1024, r: 2, p: 3 } });
  await ours.add(alice, decomposed, { label: 'Alice "中"', isDefault: true });
  await ours.addMultisig({ m: 2, publicKeys, member: { account: bob, password: decomposed } });
  ours.addWatchOnly(carol.address);
  await ours.save(pathOf('ours.json'));

  await walletCommand('theirs.json', composed, 'init');
  await walletCommand('theirs.json', composed, 'import', '--wif', carol.exportWif(), '--name', 'carol');
  const multisig = ['--wif', carol.exportWif(), '--name', 'shared', '--min', '2', ...publicKeys.map(bytesToHex)];
  await walletCommand('theirs.json', composed, 'import-multisig', ...multisig);
});
afterAll(() => node?.close());

test('neo-go opens our wallet', async () => {
  const exported = await walletCommand('ours.json', composed, 'export', '--format', 'wif', alice.address);
  expect(exported.trim()).toBe(alice.exportWif());
  const keys = await walletCommand('ours.json', composed, 'dump-keys', '--address', shared);
  expect(keys).toContain(`${shared} (2 out of 3 multisig contract)`);
});

test("we open neo-go's wallet, and it opens what we add to it", async () => {
  const wallet = await Wallet.open(pathOf('theirs.json'));
  expect(wallet.toJSON()).toEqual(JSON.parse(await readFile(pathOf('theirs.json'), 'utf8')));
  expect(wallet.accounts).toMatchObject([
    { address: carol.address, label: 'carol', kind: 'signature' },
    { address: shared, label: 'shared', kind: 'multisig', m: 2 },
  ]);
  expect((await wallet.unlock(carol.address, decomposed)).exportWif()).toBe(carol.exportWif());
  await wallet.add(key(9), 'nine');
  await wallet.save(pathOf('theirs.json'));
  const exported = await walletCommand('theirs.json', 'nine', 'export', '--format', 'wif', key(9).address);
  expect(exported.trim()).toBe(key(9).exportWif());
});

test('neo-go finishes and sends our signing context', async () => {
  const receiver = key(20).address;
  const account = multisigSigner(2, publicKeys, [alice]);
  const actor = new Actor(new RpcClient(node.url), [bob, account]);
  const context = SigningContext.create(await actor.prepare(transfer(shared, receiver, 7n)), node.magic);
  await actor.rpc.close();
  await context.sign(bob);
  await context.sign(account);
  await writeFile(pathOf('our-context.json'), context.serialize());

  const files = ['--in', pathOf('our-context.json'), '--out', pathOf('finished.json')];
  await walletCommand('theirs.json', composed, 'sign', '--address', shared, ...files, '-r', node.url);
  await eventually(async () => expect(await balanceOf(receiver)).toBe('7'));
  const mined = await node.call('getrawtransaction', context.hash);
  const finished = SigningContext.parse(await readFile(pathOf('finished.json')));
  expect(bytesToBase64(encodeTransaction(finished.toTransaction()))).toBe(mined);
});

test('neo-go reads and sends the form of a context that wallets want', async () => {
  const receiver = key(29).address;
  const actor = new Actor(new RpcClient(node.url), multisigSigner(2, publicKeys, [alice]));
  const context = SigningContext.create(await actor.prepare(transfer(shared, receiver, 7n)), node.magic);
  await actor.rpc.close();
  await context.sign(multisigSigner(2, publicKeys, [alice]));
  await writeFile(pathOf('bare.json'), JSON.stringify(context.toWalletJSON()));
  await walletCommand(
    'theirs.json',
    composed,
    'sign',
    '--address',
    shared,
    '--in',
    pathOf('bare.json'),
    '-r',
    node.url,
  );
  await eventually(async () => expect(await balanceOf(receiver)).toBe('7'));
});

async function contextOfNeoGo(from: string, to: string) {
  const options = ['--from', from, '--to', to, '--token', 'GAS', '--amount', '1', '--force', '-r', node.url];
  await walletCommand('theirs.json', composed, 'nep17 transfer', ...options, '--out', pathOf('their-context.json'));
  return readFile(pathOf('their-context.json'));
}

async function expectToPay(context: SigningContext, receiver: string) {
  await node.call('sendrawtransaction', bytesToBase64(encodeTransaction(context.toTransaction())));
  await eventually(async () => expect(await balanceOf(receiver)).toBe('100000000'));
}

test("we finish and send neo-go's signing context", async () => {
  const file = await contextOfNeoGo(shared, key(21).address);
  const context = SigningContext.parse(file);
  expect(context.toJSON()).toEqual(JSON.parse(file.toString()));
  expect(context.missing).toMatchObject([{ address: shared, needed: 1 }]);
  await context.sign(await (await Wallet.open(pathOf('ours.json'))).unlock(shared, composed));
  await expectToPay(context, key(21).address);
});

test("neo-go's context of a single key, whose signature is only a parameter, is complete", async () => {
  await expectToPay(SigningContext.parse(await contextOfNeoGo(carol.address, key(22).address)), key(22).address);
});
