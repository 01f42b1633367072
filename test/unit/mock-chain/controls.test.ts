import { Account, Actor, NEO, RpcClient, ScriptBuilder, asInteger, hash160, publicKey } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { ONE_GAS, start, transfer } from './scene.js';

const setFeePerByte = (fee: bigint) => ({
  contract: NATIVE_HASHES.PolicyContract,
  method: 'setFeePerByte',
  args: [fee],
});

describe('a new chain', () => {
  test('has the same funded accounts every time, and shares nothing else', async () => {
    const [one, other] = [await start(), await start()];
    expect(one.chain.accounts).toHaveLength(10);
    expect(other.alice.address).toBe(one.alice.address);
    await one.run(one.alice, transfer(one.alice, one.bob, 5n));
    expect(await one.balanceOf(one.bob)).toBe(100_000n * ONE_GAS + 5n);
    expect([await other.balanceOf(one.bob), await other.balanceOf(one.bob, NEO)]).toEqual([100_000n * ONE_GAS, 1000n]);
  });

  test('has the name service as contract 1, unless told not to', async () => {
    expect((await (await start()).rpc.getContractState(1)).manifest.name).toBe('NameService');
    await expect((await start({ nns: false })).rpc.getContractState(1)).rejects.toMatchObject({ rpcCode: -102 });
  });

  test('makes blocks that another chain verifies and takes', async () => {
    const options = { startTime: 1_700_000_000_000, magic: 7 };
    const [one, other] = [await start(options), await start({ ...options, autoMine: false })];
    await one.run(one.alice, transfer(one.alice, one.bob, 5n));
    const block = await one.rpc.getBlock(2);
    const forged = { ...block, timestamp: block.timestamp + 1 };
    await expect(other.rpc.submitBlock(forged)).rejects.toMatchObject({ name: 'RpcError' });
    await other.rpc.submitBlock(block);
    expect(await other.rpc.getStateRoot(2)).toEqual(await one.rpc.getStateRoot(2));
  });

  test.each([
    [{ blockTime: 5 }, 'no option "blockTime"'],
    [{ blockInterval: 0 }, 'blockInterval must be a whole number from 1 to 30000'],
    [{ maxGasInvoke: 20 }, 'maxGasInvoke must be a bigint'],
    [{ startTime: 1_700_000_000 }, 'startTime, in milliseconds,'],
  ])('refuses %o', async (options, message) => {
    await expect(MockChain.create(options)).rejects.toThrow(message);
  });
});

describe('mining', () => {
  test('is at once by default, a block for each transaction', async () => {
    const { chain, actor, alice, bob } = await start();
    const sent = await Promise.all([1n, 2n, 3n].map((amount) => actor.send(transfer(alice, bob, amount))));
    expect(chain.height).toBe(4);
    expect(await Promise.all(sent.map(async (each) => (await each.wait()).blockIndex))).toEqual([2, 3, 4]);
  });

  test('on demand takes the best paying first', async () => {
    const { chain, rpc, actor, alice, bob } = await start({ autoMine: false });
    const plain = await actor.send(transfer(alice, bob, 1n));
    const generous = await actor.send(transfer(alice, bob, 2n), { extraNetworkFee: ONE_GAS });
    const waiting = plain.wait();
    expect([chain.height, await rpc.request('getrawmempool', [])]).toEqual([1, [generous.hash, plain.hash]]);
    await chain.mine(3);
    expect([chain.height, (await waiting).blockIndex]).toEqual([4, 2]);
    expect((await rpc.getBlock(2)).transactions).toEqual([generous.transaction, plain.transaction]);
  });

  test("leaves for the next block what passes a block's system fee", async () => {
    const { chain, actor, alice, bob } = await start({ autoMine: false });
    const send = () => actor.send(transfer(alice, bob, 1n), { systemFee: 5000n * ONE_GAS });
    const sent = [await send(), await send()];
    await chain.mine(2);
    expect(await Promise.all(sent.map(async (each) => (await each.wait()).blockIndex))).toEqual([2, 3]);
  });

  test('on an interval goes on while a client polls in a loop, and stops on close', async () => {
    const { chain, rpc } = await start({ blockInterval: 2 });
    while ((await rpc.getBlockCount()) < 6);
    await chain.close();
    const { height } = chain;
    await new Promise((resolve) => setTimeout(resolve, 20));
    expect(chain.height).toBe(height);
    await expect(chain.mine()).rejects.toMatchObject({ code: 'CLOSED' });
    await expect(chain.transport.request('getblockcount', [])).rejects.toMatchObject({ code: 'CLOSED' });
  });

  test('works under fake timers', async () => {
    const { run, alice, bob } = await start();
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    expect((await run(alice, transfer(alice, bob, 1n))).state).toBe('HALT');
  });
});

describe('the pool', () => {
  test('refuses what its payer cannot afford on top of what waits, and a repeat', async () => {
    const { chain, rpc, actor, alice, bob } = await start({ autoMine: false });
    await chain.setBalance(alice.address, 15n * ONE_GAS);
    const signed = async () => actor.sign(await actor.prepare(transfer(alice, bob, 1n), { systemFee: 10n * ONE_GAS }));
    const [first, second] = [await signed(), await signed()];
    await rpc.sendRawTransaction(first);
    await expect(rpc.sendRawTransaction(first)).rejects.toMatchObject({ rpcCode: -503 });
    await expect(rpc.sendRawTransaction(second)).rejects.toMatchObject({ rpcCode: -511 });
    await chain.setBalance(alice.address, ONE_GAS);
    expect(await rpc.request('getrawmempool', [])).toEqual([]);
  });

  test('lets a signer outbid a waiting transaction, and nobody else', async () => {
    const { rpc, actor, alice, bob } = await start({ autoMine: false });
    const { hash } = await actor.send(transfer(alice, bob, 1n), { extraNetworkFee: ONE_GAS });
    const outbid = (signer, extraNetworkFee) =>
      new Actor(rpc, signer).send(transfer(signer, bob, 1n), {
        attributes: [{ type: 'Conflicts', hash }],
        extraNetworkFee,
      });
    await expect(outbid(bob, 2n * ONE_GAS)).rejects.toThrow('not signed by a signer of conflicting transaction');
    await expect(outbid(alice, 0n)).rejects.toThrow('bigger or equal network fee');
    const winner = await outbid(alice, 2n * ONE_GAS);
    expect(await rpc.request('getrawmempool', [])).toEqual([winner.hash]);
  });
});

describe('time', () => {
  test('is set for the next block, runs on from there, and cannot go back', async () => {
    const { chain, rpc } = await start({ startTime: 1_700_000_000_000 });
    const timeOf = async (height: number) => (await rpc.getBlockHeader(height)).timestamp;
    await chain.setTime(new Date(1_800_000_000_000));
    await chain.advanceTime(10 ** 9);
    expect([await timeOf(1), await timeOf(2)]).toEqual([1_700_000_000_000, 1_800_000_000_000]);
    expect(Math.floor((await timeOf(3)) / 10 ** 6)).toBe(1_801_000);
    await expect(chain.setTime(1_800_000_000_000)).rejects.toThrow("later than the last block's");
  });
});

test('a dry run sees the time that its transaction will', async () => {
  const { chain, rpc } = await start();
  const time = Date.now() + 10 ** 9;
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  await chain.setTime(time);
  vi.advanceTimersByTime(60_000);
  const { stack } = await rpc.invokeScript(new ScriptBuilder().syscall('System.Runtime.GetTime').toBytes());
  expect(asInteger(stack[0])).toBe(BigInt(time + 60_000));
});

describe('a snapshot', () => {
  test('brings back the state, the blocks, the pool and the clock, any number of times', async () => {
    const { chain, rpc, actor, alice, bob, balanceOf } = await start({ autoMine: false });
    const { hash } = await actor.send(transfer(alice, bob, 5n));
    const [before, snapshot] = [await balanceOf(bob), chain.snapshot()];
    for (let round = 0; round < 2; round++) {
      await chain.advanceTime(10 ** 10);
      expect(await balanceOf(bob)).toBe(before + 5n);
      expect((await rpc.getBlockHeader(2)).timestamp).toBeLessThan(Date.now() + 1.5 * 10 ** 10);
      chain.revert(snapshot);
      expect([chain.height, await balanceOf(bob), await rpc.request('getrawmempool', [])]).toEqual([1, before, [hash]]);
      await expect(rpc.getApplicationLog(hash)).rejects.toMatchObject({ rpcCode: -105 });
    }
  });

  test('does not confuse a client that waits for blocks', async () => {
    const { chain, actor, alice, bob } = await start({ blockInterval: 5 });
    const snapshot = chain.snapshot();
    await chain.mine(50);
    await (await actor.send(transfer(alice, bob, 1n))).wait();
    chain.revert(snapshot);
    expect((await (await actor.send(transfer(alice, bob, 1n))).wait({ timeout: 20_000 })).state).toBe('HALT');
  });

  test('of another chain is refused', async () => {
    const [one, other] = [await start(), await start()];
    expect(() => one.chain.revert(other.chain.snapshot())).toThrow('of the same chain');
  });
});

describe('acting as another', () => {
  test('spends from an account whose key nobody has', async () => {
    const { chain, run, bob, balanceOf } = await start();
    const whale = Account.generate().scriptHash;
    await chain.setBalance(whale, 10n * ONE_GAS);
    await chain.setBalance(whale, 7n, 'NEO');
    await run(chain.impersonate(whale), transfer(whale, bob, 7n, NEO));
    expect([await balanceOf(whale, NEO), await balanceOf(bob, NEO)]).toEqual([0n, 1007n]);
  });

  test('leaves real signatures checked, and other chains closed', async () => {
    const [{ chain, rpc, actor, alice, bob }, other] = [await start(), await start()];
    const impostor = chain.impersonate(alice.address);
    const signed = await actor.sign(await actor.prepare(transfer(alice, bob, 1n)));
    await expect(rpc.sendRawTransaction({ ...signed, nonce: 1 })).rejects.toMatchObject({ rpcCode: -508 });
    await expect(other.run(impostor, transfer(alice, bob, 1n))).rejects.toMatchObject({ name: 'RpcError' });
  });

  test('passes for the committee, also once a vote has replaced it', async () => {
    const { chain, rpc, run, alice } = await start({ maxGasInvoke: 2000n * ONE_GAS });
    await expect(run(alice, setFeePerByte(900n))).rejects.toThrow('committee');
    await run(chain.committee, setFeePerByte(900n));
    const standby = chain.committee.scriptHash;
    await chain.setBalance(alice.address, 60_000_000n, 'NEO');
    await run(alice, [
      { contract: NEO, method: 'registerCandidate', args: [publicKey(alice.publicKey)] },
      { contract: NEO, method: 'vote', args: [hash160(alice.address), publicKey(alice.publicKey)] },
    ]);
    await chain.mine(2);
    expect(chain.committee.scriptHash).not.toBe(standby);
    await run([alice, chain.committee], setFeePerByte(800n));
    expect(asInteger(await rpc.read({ contract: NATIVE_HASHES.PolicyContract, method: 'getFeePerByte' }))).toBe(800n);
  });
});

test('an endless loop ends at the gas limit', async () => {
  const { rpc } = await start({ maxGasInvoke: ONE_GAS });
  expect(await rpc.invokeScript(Uint8Array.of(0x22, 0))).toMatchObject({
    state: 'FAULT',
    exception: 'at instruction 0 (JMP): GAS limit exceeded',
  });
});

test("a refused subscription is refused, though another's event matched it meanwhile", async () => {
  const { chain, rpc } = await start();
  for (let since = 0; since < 16; since++) await rpc.subscribe('block_added', { since });
  const subscribing = rpc.subscribe('block_added');
  await chain.mine();
  await expect(subscribing).rejects.toThrow('maximum number of subscriptions');
});

test("closing ends a client's subscription", async () => {
  const chain = await MockChain.create();
  const reasons = [];
  await chain.transport.connect({ onEvent() {}, onClose: (reason) => reasons.push(reason.code) });
  await new RpcClient(chain.transport).close();
  expect(await chain.transport.request('getblockcount', [])).toBe(2);
  await chain.close();
  expect(reasons).toEqual(['CLOSED']);
});
