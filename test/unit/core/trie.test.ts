import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesToHex, hexToBytes } from '@org/neo-sdk';
import { decode, encode } from '../../../src/core/codec/codec.js';
import { stateProofCodec, verifyStateProof } from '../../../src/core/trie/proof.js';
import { Trie } from '../../../src/core/trie/trie.js';
import { fuzz } from '../../support/fuzz.js';

// Few distinct bytes, so that keys often share prefixes or are prefixes of each other.
const key = fc.array(fc.constantFrom(0x00, 0x01, 0x10, 0xfa), { maxLength: 4 }).map((bytes) => Uint8Array.from(bytes));
const operations = fc.array(fc.tuple(key, fc.option(fc.uint8Array({ maxLength: 3 }), { freq: 2 })), {
  size: 'medium',
});

const build = (entries) => entries.reduce((trie, [name, value]) => trie.put(hexToBytes(name), value), Trie.empty);

test('a trie behaves as a sorted map, and its root does not depend on its history', () => {
  fc.assert(
    fc.property(operations, key, (steps, probe) => {
      let trie = Trie.empty;
      const model = new Map();
      for (const [name, value] of steps) {
        trie = value === null ? trie.delete(name) : trie.put(name, value);
        if (value === null) model.delete(bytesToHex(name));
        else model.set(bytesToHex(name), value);
      }
      const sorted = [...model].sort(([left], [right]) => (left < right ? -1 : 1));
      expect(trie.rootHash).toBe(build(sorted).rootHash);
      expect(trie.get(probe)).toEqual(model.get(bytesToHex(probe)));
      expect([...trie.entries(probe)].map(([name, value]) => [bytesToHex(name), value])).toEqual(
        sorted.filter(([name]) => name.startsWith(bytesToHex(probe))),
      );
      expect([...trie.entries(probe, { backwards: true })]).toEqual([...trie.entries(probe)].reverse());
      for (const [name, value] of model) {
        expect(verifyStateProof(trie.rootHash, trie.prove(hexToBytes(name)))).toEqual(value);
      }
    }),
    { numRuns: 200 },
  );
});

const sample = build(['aa01', 'aa02', 'aa0203', 'bb'].map((name) => [name, hexToBytes(name)]));
const proof = sample.prove(hexToBytes('aa02'));

test('an update leaves the earlier trie as it was', () => {
  sample.put(hexToBytes('aa02'), Uint8Array.of(9)).delete(hexToBytes('bb'));
  expect([...sample.entries()].map(([, value]) => bytesToHex(value))).toEqual(['aa01', 'aa02', 'aa0203', 'bb']);
});

test.each([
  ['another key', sample.rootHash, { ...proof, key: hexToBytes('aa01') }],
  ['a longer key', sample.rootHash, { ...proof, key: hexToBytes('aa0200') }],
  ['a shorter key', sample.rootHash, { ...proof, key: hexToBytes('aa') }],
  // `a0` and `aa` differ only in a nibble that an extension holds.
  ['a key that leaves the path inside an extension', sample.rootHash, { ...proof, key: hexToBytes('a002') }],
  ['a forged value', sample.rootHash, { ...proof, nodes: proof.nodes.with(-1, Uint8Array.of(2, 1, 7)) }],
  ['another root', sample.delete(hexToBytes('bb')).rootHash, proof],
])('a proof is refused for %s', (_, root, forged) => {
  expect(() => verifyStateProof(root, forged)).toThrow(expect.objectContaining({ code: 'INVALID_PROOF' }));
});

fuzz('state proofs', [encode(stateProofCodec, proof, 'proof')], (bytes) =>
  verifyStateProof(sample.rootHash, decode(stateProofCodec, bytes, 'proof')),
);
