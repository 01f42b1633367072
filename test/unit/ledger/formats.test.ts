import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeNef, hexToBytes, utf8ToBytes } from '../../../src/core/index.js';
import { deserialize } from '../../../src/mock-chain/ledger/formats/item-binary.js';
import { jsonDeserialize } from '../../../src/mock-chain/ledger/formats/item-json.js';
import { manifestProblem } from '../../../src/mock-chain/ledger/formats/manifest-check.js';
import { readManifest } from '../../../src/mock-chain/ledger/formats/manifest-reader.js';
import { readNef } from '../../../src/mock-chain/ledger/formats/nef-reader.js';
import { Ledger } from '../../../src/mock-chain/ledger/index.js';
import { PersistentMap } from '../../../src/mock-chain/ledger/state/persistent-map.js';
import { fuzz } from '../../support/fuzz.js';
import { settings } from './network.js';

const { manifest, nef, hash } = Ledger.genesis(settings).contract(-6);
const withExtra = (extra: string) => JSON.stringify(manifest).replace('"extra":null', `"extra":${extra}`);

fuzz("a contract's deserialize", [hexToBytes('40042001210105480128016141013002ffff00')], deserialize);
fuzz("a contract's jsonDeserialize", ['{"a":[1e20,-0,true,null,"\\u00e9"],"b":{}}'], jsonDeserialize);
fuzz('a submitted NEF', [encodeNef(nef)], readNef);
fuzz('a submitted manifest', [withExtra('{"a":["é",1.0]}')], (bytes) => manifestProblem(readManifest(bytes), hash));

test('nesting that fills the input is refused or read, and never overflows the stack', () => {
  const brackets = (depth: number) => '['.repeat(depth) + ']'.repeat(depth);
  expect(() => jsonDeserialize(utf8ToBytes(brackets(60_000)))).toThrow('too deep');
  expect(() => deserialize(hexToBytes('4001'.repeat(60_000)))).toThrow('too big: many elements');
  expect(() => deserialize(hexToBytes(`${'4001'.repeat(2047)}00`))).not.toThrow();
  expect(() => readManifest(utf8ToBytes(withExtra(brackets(30_000))))).toThrow('nested more than 10000 deep');
});

test('every version of a persistent map agrees with a plain one', () => {
  const key = fc.stringMatching(/^(0x)?[01af]{0,4}$/);
  fc.assert(
    fc.property(fc.array(key), fc.array(key), (written, asked) => {
      const versions = [new PersistentMap<number>()];
      written.forEach((each, index) => versions.push(versions[index].set(each, index)));
      versions.forEach((version, count) => {
        const model = new Map(written.slice(0, count).map((each, index) => [each, index]));
        for (const each of [...written, ...asked]) expect(version.get(each)).toBe(model.get(each));
      });
    }),
  );
});
