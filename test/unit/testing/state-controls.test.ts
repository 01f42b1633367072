import { ScriptBuilder, asInteger, hash160, utf8ToBytes } from '@org/neo-sdk';
import { defineContract, runScript } from '@org/neo-sdk/testing';
import { describe, expect, test } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { hashToBytes } from '../../../src/core/hash.js';
import { readVault, start } from '../mock-chain/scene.js';

const FEED = `0x${'fe'.repeat(19)}01` as const;
const feedOf = (price: bigint) =>
  defineContract({
    name: 'Feed',
    methods: { price: { parameters: { symbol: 'String' }, returns: 'Integer', run: () => price } },
  });
const price = (contract: string) => ({ contract, method: 'price', args: ['GAS'] });

test('an unknown option is refused', async () => {
  const { chain, bob } = await start();
  await expect(chain.deploy(feedOf(1n), { sender: bob } as never)).rejects.toThrow('no option "sender". It has signer');
  await expect(chain.listen({ host: '127.0.0.1' } as never)).rejects.toThrow('no option "host"');
  expect(() => runScript(new Uint8Array(), { gas: 1n } as never)).toThrow('no option "gas"');
  expect(() => defineContract({ name: 'A', methods: {}, event: {} } as never)).toThrow('no option "event"');
  expect(() => defineContract({ name: 'A', methods: { a: { return: 'Integer', run() {} } } } as never)).toThrow(
    'no option "return"',
  );
  expect(chain.height).toBe(1);
});

describe('deploying at a given hash', () => {
  test('lets a contract call what it has built in, and leaves the own hash free', async () => {
    const { chain, rpc, alice } = await start();
    const vault = await chain.deploy(await readVault(), { data: hash160(FEED), hash: `0x${'0a'.repeat(20)}` });
    const feed = feedOf(4n);
    expect([vault, await chain.deploy(feed, { hash: FEED })]).toEqual([`0x${'0a'.repeat(20)}`, FEED]);
    await chain.setStorage(vault, Uint8Array.of(...utf8ToBytes('b'), ...hashToBytes(alice.scriptHash)), 250n);
    expect(asInteger(await rpc.read({ contract: vault, method: 'valueOf', args: [hash160(alice.address)] }))).toBe(
      1000n,
    );
    expect((await rpc.getContractState(FEED)).hash).toBe(FEED);
    expect(asInteger(await rpc.read(price(await chain.deploy(feed))))).toBe(4n);
  });

  test('never replaces a contract', async () => {
    const { chain, rpc } = await start();
    await chain.deploy(feedOf(4n), { hash: FEED });
    for (const hash of [FEED, NATIVE_HASHES.GasToken]) {
      await expect(chain.deploy(feedOf(9n), { hash })).rejects.toThrow(`There is a contract at ${hash} already`);
    }
    expect(asInteger(await rpc.read(price(FEED)))).toBe(4n);
  });
});

describe('storage', () => {
  test('of any contract is read, set, listed and deleted, and follows a revert', async () => {
    const { chain, rpc } = await start();
    const contract = await chain.deploy(feedOf(1n));
    const value = Uint8Array.of(1, 2);
    await chain.setStorage(contract, 'ab', value);
    await chain.setStorage(contract, 'b', 'text');
    value.fill(0);
    (await chain.getStorage(contract, 'ab')).fill(0);
    const snapshot = chain.snapshot();
    expect(await rpc.getStorage(contract, utf8ToBytes('ab'))).toEqual(Uint8Array.of(1, 2));
    expect(await chain.findStorage(contract, 'a')).toEqual([{ key: utf8ToBytes('ab'), value: Uint8Array.of(1, 2) }]);
    await chain.setStorage(contract, 'ab', null);
    expect(await chain.getStorage(contract, 'ab')).toBeUndefined();
    chain.revert(snapshot);
    expect(await chain.findStorage(contract)).toHaveLength(2);

    // Prefix 10 is the fee for a byte, in neo-go's pkg/core/native/policy.go.
    await chain.setStorage(NATIVE_HASHES.PolicyContract, Uint8Array.of(10), 777n);
    expect(asInteger(await rpc.read({ contract: NATIVE_HASHES.PolicyContract, method: 'getFeePerByte' }))).toBe(777n);
  });

  test.each([
    [FEED, 'a', 'b', 'There is no contract'],
    [NATIVE_HASHES.StdLib, 'k'.repeat(65), 'b', '64 bytes at most'],
    [NATIVE_HASHES.StdLib, 'a', new Uint8Array(65_536), '65535 bytes at most'],
    [NATIVE_HASHES.StdLib, 'a', undefined, 'A stored value'],
    [NATIVE_HASHES.ContractManagement, Uint8Array.of(8, 1), 'b', 'deploy() with the option hash'],
  ])('refuses what no contract could hold, case %#', async (contract, key, value, message) => {
    await expect((await start()).chain.setStorage(contract, key, value)).rejects.toThrow(message);
  });
});

test('a seed makes GetRandom repeat between chains, and between the dry run and the block', async () => {
  const script = new ScriptBuilder().syscall('System.Runtime.GetRandom').syscall('System.Runtime.GetRandom').toBytes();
  async function draws(randomSeed?: number) {
    const { rpc, run, alice } = await start({ randomSeed });
    const outcomes = [await rpc.invokeScript(script), await run(alice, script), await run(alice, script)];
    return outcomes.map(({ stack }) => stack.map(asInteger));
  }
  const [dry, first, second] = await draws(7);
  expect(dry).toEqual(first);
  expect(await draws(7)).toEqual([dry, first, second]);
  const others = [...(await draws(8)).slice(1), ...(await draws()), ...(await draws())];
  expect(new Set([first, second, ...others].flat()).size).toBe(20);
  await expect(start({ randomSeed: 0.5 })).rejects.toThrow('randomSeed');
});
