import { Actor, contractSigner } from '@org/neo-sdk';
import { MockChain, defineContract } from '@org/neo-sdk/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { NetworkError } from '../../../src/core/errors.js';
import { key } from '../../support/keys.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { ONE_GAS, start, transfer } from '../mock-chain/scene.js';
import { openAccount, startFork, watched } from './scene.js';

const stranger = key(71);
const copy = async (hash, from, to) =>
  to.transport.request('sendrawtransaction', [await from.transport.request('getrawtransaction', [hash])]);

async function paid(amount = 5n) {
  const scene = await start();
  const { hash } = await scene.run(scene.alice, transfer(scene.alice, stranger, amount));
  return { ...scene, hash };
}

test('nothing signed on a fork of a fork is valid on either of its sources', async () => {
  const { chain: source, alice } = await start();
  const { chain: first } = await startFork(source.transport);
  const { chain: second, run } = await startFork(first.transport);
  const { hash } = await run(alice, transfer(alice, stranger, 5n));
  for (const chain of [source, first]) {
    await expect(copy(hash, second, chain)).rejects.toMatchObject({ code: 'RPC_INVALID_SIGNATURE' });
  }
});

describe('a transaction that the source mined before the fork', () => {
  test("is refused by a fork with the source's magic, as by the source, but not by a fork from before it", async () => {
    const { chain: source, hash } = await paid();
    const { chain, balanceOf } = await startFork(source.transport, { magic: source.magic });
    for (const to of [source, chain]) {
      await expect(copy(hash, source, to)).rejects.toMatchObject({ code: 'RPC_ALREADY_EXISTS' });
    }
    expect(await balanceOf(stranger)).toBe(5n);
    const before = await startFork(source.transport, { magic: source.magic, height: source.height - 1 });
    await copy(hash, source, before.chain);
    expect(await before.balanceOf(stranger)).toBe(5n);
  });

  test('is refused under any magic when it has no signature', async () => {
    const { chain: source, run } = await start();
    const payer = await source.deploy(openAccount);
    await source.setBalance(payer, 10n * ONE_GAS);
    const { hash } = await run(contractSigner(payer), transfer(payer, stranger, 5n));
    const { chain } = await startFork(source.transport);
    await expect(copy(hash, source, chain)).rejects.toMatchObject({ code: 'RPC_ALREADY_EXISTS' });
  });

  test('is still known to a fork that has refused it', async () => {
    const { chain: source, hash } = await paid();
    const { chain } = await startFork(source.transport);
    await expect(copy(hash, source, chain)).rejects.toMatchObject({ code: 'RPC_ALREADY_EXISTS' });
    expect(await chain.transport.request('gettransactionheight', [hash])).toBe(source.height);
  });

  test('cannot be named in a Conflicts attribute', async () => {
    const { chain: source, hash, actor, alice } = await paid();
    const { rpc } = await startFork(source.transport);
    for (const sender of [actor, new Actor(rpc, alice)]) {
      await expect(
        sender.send(transfer(alice, stranger, 1n), { attributes: [{ type: 'Conflicts', hash }] }),
      ).rejects.toThrow('is already on chain');
    }
  });

  test('is not looked for among those that the fork has priced', async () => {
    const { chain: source, alice } = await start();
    const transport = watched(source.transport);
    const { run } = await startFork(transport, { magic: source.magic });
    await run(alice, transfer(alice, stranger, 1n));
    expect(transport.asked).not.toContain('gettransactionheight');
  });
});

describe('transports that share a cache folder', () => {
  const offline = { request: () => Promise.reject(new NetworkError('no network')) };

  test('each get their own chain, and none is guessed at without a network', async () => {
    const options = { height: 2, cache: await scratchFolder() };
    const balanceOn = async (transport) => (await startFork(transport, options)).balanceOf(stranger);
    const [first, second] = [await paid(1n), await paid(2n)];
    expect([await balanceOn(first.chain.transport), await balanceOn(offline)]).toEqual([1n, 1n]);
    expect(await balanceOn(second.chain.transport)).toBe(2n);
    await expect(balanceOn(offline)).rejects.toThrow('has held several chains');
  });

  test("do not get each other's answers when they run at once", async () => {
    const options = { height: 2, cache: await scratchFolder() };
    const [first, second] = [await paid(1n), await paid(2n)];
    const heightOn = ({ chain }) => chain.transport.request('gettransactionheight', [second.hash]);
    const early = await startFork(first.chain.transport, options);
    await (await startFork(second.chain.transport, options)).chain.close();
    await expect(heightOn(early)).rejects.toMatchObject({ code: 'RPC_UNKNOWN_TRANSACTION' });
    expect(await heightOn(await startFork(second.chain.transport, options))).toBe(2);
  });
});

test('a control that a revert overtakes fails, and leaves nothing behind', async () => {
  const { chain, balanceOf } = await startFork((await start()).chain.transport);
  const snapshot = chain.snapshot();
  const setting = chain.setBalance(stranger.address, 5n);
  chain.revert(snapshot);
  await expect(setting).rejects.toThrow('was reverted');
  expect(await balanceOf(stranger)).toBe(0n);
});

test('a replay warns when it does not end as the transaction did on the source', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const { chain, run, alice, hash: payment } = await paid();
  await MockChain.replay(chain.transport, payment);
  expect(warn).not.toHaveBeenCalled();
  const contract = await chain.deploy(defineContract({ name: 'Hosted', methods: { idle: { run() {} } } }));
  const { hash } = await run(alice, { contract, method: 'idle' });
  await MockChain.replay(chain.transport, hash);
  expect(String(warn.mock.calls[0]?.[0])).toMatch(/ended in FAULT .* on the source it ended in HALT/);
});
