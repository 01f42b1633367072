import { readFile } from 'node:fs/promises';
import { RpcClient, bytesToBase64, bytesToHex, encodeBlock, hexToBytes } from '@org/neo-sdk';
import { verifyBlock } from '@org/neo-sdk/sync';
import { expect, test } from 'vitest';
import { parseJson } from '../../../src/core/json/text.js';
import { parseStandardScript } from '../../../src/core/script/standard.js';
import { Trie } from '../../../src/core/trie/trie.js';

const vector = (name: string) =>
  readFile(new URL(`../../../../shared/vectors/mainnet/${name}`, import.meta.url), 'utf8');

const MAGIC = 860_833_102;
const blockBytes = hexToBytes((await vector('block-1000.hex')).trim());
const results = {
  getversion: Object(parseJson(await vector('getversion.json'), 'it')).result,
  getblock: bytesToBase64(blockBytes),
};
const rpc = new RpcClient({ request: async (method) => results[method] }, { magic: MAGIC });

test("a C# node's version is read", async () => {
  const { userAgent, protocol, rpc: settings } = await rpc.getVersion();
  expect([userAgent, settings.sessionEnabled]).toEqual(['/Neo:3.10.1/', false]);
  expect(protocol).toMatchObject({ network: MAGIC, validatorsCount: 7, initialGasDistribution: 52n * 10n ** 14n });
  expect([protocol.standbyCommittee.length, protocol.hardforks.get('Gorgon')]).toEqual([21, 12_020_000]);
});

test('block 1000 encodes to the same bytes, and is signed by 5 of the first 7 standby keys', async () => {
  const block = await rpc.getBlock(1000);
  expect(encodeBlock(block)).toEqual(blockBytes);
  verifyBlock(block, undefined, MAGIC);
  expect(() => verifyBlock(block, undefined, MAGIC + 1)).toThrow();
  const { m: threshold, publicKeys } = parseStandardScript(block.witness.verification);
  const standby = (await rpc.getVersion()).protocol.standbyCommittee.slice(0, 7);
  expect([threshold, publicKeys.map(bytesToHex).sort()]).toEqual([5, standby.map(bytesToHex).sort()]);
});

test('the storage after block 5549 has its state root', async () => {
  const trie = JSON.parse(await vector('storage-5549.json')).reduce(
    (built, entry) => built.put(hexToBytes(entry.storage_key_hex), hexToBytes(entry.value_hex)),
    Trie.empty,
  );
  expect(trie.rootHash).toBe('0x559cf882e478a11af654ba826f85302e81a4e428466d1973d49b6ae0cf8919d7');
});
