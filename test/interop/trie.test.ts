import { afterAll, beforeAll, expect, test } from 'vitest';
import { base64ToBytes, bytesToBase64 } from '@org/neo-sdk';
import { decode, encode } from '../../src/core/codec/codec.js';
import { BinaryWriter } from '../../src/core/codec/writer.js';
import { stateProofCodec, verifyStateProof } from '../../src/core/trie/proof.js';
import { Trie } from '../../src/core/trie/trie.js';
import { NeoGo } from './nodes/neo-go.js';

let node: NeoGo;
beforeAll(async () => void (node = await NeoGo.start({ nns: true, rpc: { MaxFindResultItems: 1000 } })));
afterAll(() => node?.close());

test("a trie of the node's storage has its state root and its proofs", async () => {
  const { roothash } = await node.call('getstateroot', (await node.call('getblockcount')) - 1);
  const items = [];
  for (const { id, hash } of [...(await node.call('getnativecontracts')), await node.call('getcontractstate', 1)]) {
    const { results } = await node.call('findstates', roothash, hash, '');
    for (const { key, value } of results ?? []) {
      const fullKey = new BinaryWriter().uint32(id).bytes(base64ToBytes(key)).toBytes();
      items.push({ hash, key, fullKey, value: base64ToBytes(value) });
    }
  }
  expect(items.length).toBeGreaterThan(40);
  const trie = items.reduce((built, { fullKey, value }) => built.put(fullKey, value), Trie.empty);
  expect(trie.rootHash).toBe(roothash);
  for (const { hash, key, fullKey, value } of items) {
    const theirs = await node.call('getproof', roothash, hash, key);
    expect(bytesToBase64(encode(stateProofCodec, trie.prove(fullKey), 'proof'))).toBe(theirs);
    expect(verifyStateProof(roothash, decode(stateProofCodec, base64ToBytes(theirs), 'proof'))).toEqual(value);
  }
});
