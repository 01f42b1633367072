import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { bytesToHex, utf8ToBytes } from '@org/neo-sdk';
import * as node from '../../../src/core/crypto/node.js';
import * as portable from '../../../src/core/crypto/portable.js';

test.each([
  ['Node', node],
  ['portable', portable],
])('on the %s path, a hash and its copy go on apart', (_, crypto) => {
  const original = crypto.createSha256();
  original.update(utf8ToBytes('ab'));
  const copy = original.copy();
  original.update(utf8ToBytes('c'));
  copy.update(utf8ToBytes('d'));
  expect([original, copy].map((hash) => bytesToHex(hash.digest()))).toEqual(
    ['abc', 'abd'].map((text) => createHash('sha256').update(text).digest('hex')),
  );
});
