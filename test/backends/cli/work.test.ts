import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { Actor, NeoNameService, NeoToken, Nns, RpcClient, bytesToHex, contractHash, toAddress } from '@org/neo-sdk';
import * as names from '../../fixtures/contracts/neo-names/compiled.js';
import * as sample from '../../fixtures/contracts/sample/compiled.js';
import * as shares from '../../fixtures/contracts/shares/compiled.js';
import { key } from '../../support/keys.js';
import { temporaryFolder } from '../../support/run.js';
import { commandsIn } from '../../unit/cli/in-process.js';
import { startChainWithHistory } from '../rpc/fixtures.js';

const chain = await startChainWithHistory();
const rpc = new RpcClient(chain.target, { pollInterval: 25 });
const folder = await temporaryFolder();
afterAll(async () => {
  await rpc.close();
  await chain.close();
  await folder.remove();
});

const [alice, bob] = chain.accounts;
// Over a WebSocket, a command hears of its block at once.
const { output, json, lines, failure } = commandsIn({
  NEO_SDK_RPC: chain.webSocketUrl,
  NEO_SDK_WIF: alice.exportWif(),
});
const send = async (signer, work) => (await new Actor(rpc, signer).send(work)).wait();

async function compiled(name: string, { nef, manifest }) {
  await writeFile(join(folder.path, `${name}.manifest.json`), JSON.stringify(manifest));
  await writeFile(join(folder.path, `${name}.nef`), nef);
  return join(folder.path, `${name}.nef`);
}

describe('a contract', () => {
  const hash = contractHash({ sender: alice.address, ...sample });

  test('is deployed once, with data, and updated', async () => {
    const path = await compiled('sample', sample);
    expect(await output(['deploy', path, '--data', 'text:first', '--yes'])).toBe(hash);
    expect(await output(['call', hash, 'note'])).toBe('first');
    expect(await failure(['deploy', path, '--yes'])).toContain('deployed already');
    await output(['update', hash, path, '--data', '"second"', '--yes']);
    expect(await lines(['query', 'storage', hash, '--prefix', 'text:no'])).toEqual([
      { key: '6e6f7465', value: '7365636f6e64' },
    ]);
    expect(await output(['query', 'contract', hash])).toMatch(
      /Updates +1\n.*setNote\(note: String, by: Hash160\): Integer/s,
    );
    expect(await failure(['update', 'GAS', path, '--yes'])).toContain('has no update');
  });

  const hash256 = `0x${'0123456789abcdef'.repeat(4)}`;
  const publicKey = bytesToHex(bob.publicKey);
  test.each([
    ['echoBoolean', 'false', 'false', false],
    ['echoInteger', '-123456789012345678901', '-123456789012345678901', '-123456789012345678901'],
    ['echoBytes', 'hex:00ff', 'hex:00ff', '00ff'],
    ['echoString', 'hex:\x1b中', 'hex:\\u001b中', 'hex:\x1b中'],
    ['echoHash160', bob.scriptHash, bob.address, bob.address],
    ['echoHash160', 'null', 'null', null],
    ['echoHash256', hash256, hash256, hash256],
    ['echoKey', publicKey, publicKey, publicKey],
    ['echoArray', `[1, "a", "address:${bob.address}", [true]]`, `[1, "a", ${bob.address}, [true]]`, { type: 'Array' }],
    ['echoMap', '{"a": null}', '{"a": null}', { type: 'Map' }],
    ['echoAny', '7', '7', { type: 'Integer', value: '7' }],
  ])('%s %j is typed by the ABI', async (method, argument, text, value) => {
    expect(await output(['call', hash, method, argument])).toBe(text);
    expect(await json(['call', hash, method, argument])).toMatchObject({ value });
  });

  test('has its methods named when a call is wrong', async () => {
    expect(await failure(['call', hash, 'Note'])).toMatch(/no method "Note".* note,/);
    expect(await failure(['call', hash, 'setNote', 'a'])).toContain(
      'takes (note: String, by: Hash160), and 1 was given',
    );
    expect(await failure(['call', hash, 'setNote', 'a', bob.address])).toContain('not signed');
    expect(await output(['call', hash, 'setNote', 'abc', bob.address, '--signer', bob.address])).toBe('3');
  });

  test('is invoked, and its events are followed from a block or a position', async () => {
    const first = await json(['invoke', hash, 'setNote', 'one', alice.address, '--yes']);
    expect(first).toMatchObject({ status: 'HALT', value: '3', events: [{ event: 'Noted' }] });
    await output(['invoke', hash, 'setNote', 'other', alice.address, '--yes']);
    const [event] = await lines(['events', hash, 'Noted', '--from', String(first.block), '--count', '1']);
    expect([event.hash, Object.values(event.args)]).toEqual([first.hash, ['one', alice.address, '3']]);
    expect(await output(['events', hash, '--after', event.position, '--count', '1'])).toContain('"other"');
    expect(await failure(['events', hash, 'noted'])).toContain('It has: Noted');
    expect(await output(['query', 'block', String(first.block)])).toContain(first.hash);
  });

  test('gives every value of an iterator', async () => {
    await output(['invoke', hash, 'fill', '1', '121', '--yes']);
    expect(await lines(['call', hash, 'numbers'])).toHaveLength(120);
  });
});

test('a share of an NFT is given, and shows in the balance and the history', async () => {
  const token = await output(['deploy', await compiled('shares', shares), '--yes']);
  await output(['invoke', token, 'mint', alice.address, 'text:house', '--yes']);
  const to = key(70).address;
  await output(['transfer', '--to', to, '--token', 'NEO', '--amount', '3', '--yes']);
  expect(await failure(['transfer', '--to', to, '--token', token, '--amount', '1', '--yes'])).toContain('--id');
  await output(['transfer', '--to', to, '--token', token, '--id', 'text:house', '--amount', '0.25', '--yes']);
  expect(await json(['balance', to])).toMatchObject({
    tokens: [{ amount: '0' }, { symbol: 'NEO', amount: '3' }],
    nfts: [{ contract: token, id: '686f757365', amount: '0.25' }],
    complete: true,
  });
  expect(await lines(['history', to])).toMatchObject([
    { direction: 'received', counterparty: alice.address, symbol: 'SHARE', amount: '0.25' },
    { direction: 'received', counterparty: alice.address, symbol: 'NEO', amount: '3' },
  ]);
  expect(await lines(['history', to, '--limit', '1'])).toHaveLength(1);
  expect(await lines(['history', to, '--until', '2001-01-01'])).toEqual([]);
});

test('GAS is claimed, and a vote is given and taken back', async () => {
  const neo = new NeoToken(rpc);
  await send(bob, neo.calls.registerCandidate(bob.publicKey));
  const { block } = await json(['claim', '--yes']);
  expect((await neo.getAccountState(alice.address)).balanceHeight).toBe(block);
  await output(['vote', bytesToHex(bob.publicKey), '--yes']);
  expect(await neo.getCandidateVote(bob.publicKey)).toBe(await neo.balanceOf(alice.address));
  await output(['vote', 'none', '--yes']);
  expect(await neo.getCandidateVote(bob.publicKey)).toBe(0n);
});

test('a NeoFS name is registered and renewed, and its records are replaced, also under it', async () => {
  const nns = await Nns.infer(rpc);
  await output(['nns', 'register', 'shop.neofs', '--years', '1', '--yes']);
  const { expiration } = await nns.properties('shop.neofs');
  await output(['nns', 'renew', 'shop.neofs', '--years', '2', '--yes']);
  expect((await nns.properties('shop.neofs')).expiration - expiration).toBe(2 * 365 * 86_400_000);
  expect(await failure(['nns', 'register', 'shop.neofs', '--yes'])).toContain('is taken');
  await output(['nns', 'set', 'pay.shop.neofs', alice.address, 'hello', '--yes']);
  await output(['nns', 'set', 'pay.shop.neofs', bob.address, '--yes']);
  expect(await nns.resolve('pay.shop.neofs', 'TXT')).toEqual([bob.address]);
  expect(await output(['call', 'NEO', 'balanceOf', 'pay.shop.neofs'])).toBe(
    String(await new NeoToken(rpc).balanceOf(bob.address)),
  );
  await output(['nns', 'unset', 'pay.shop.neofs', '--yes']);
  await failure(['balance', 'pay.shop.neofs']);
});

test('a .neo name is registered, set and paid', async () => {
  const hash = await output(['deploy', await compiled('names', names), '--yes']);
  const service = new NeoNameService(rpc, hash);
  await send(alice, [service.calls.addRoot('neo'), service.calls.setPrice([2n])]);
  const env = { NEO_SDK_NNS: hash };
  await output(['nns', 'register', 'shop.neo', '--yes'], { env });
  await output(['nns', 'set', 'shop.neo', bob.address, '--yes'], { env });
  expect(toAddress(await service.resolveAddress('shop.neo'))).toBe(bob.address);
  const plan = await output(['transfer', '--to', 'shop.neo', '--amount', '1', '--token', 'GAS', '--dry-run'], { env });
  expect(plan).toContain(`${bob.address} (shop.neo)`);
});
