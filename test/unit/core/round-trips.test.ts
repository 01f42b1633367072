import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as sdk from '@org/neo-sdk';
import { blockJson } from '../../../src/core/block/json.js';
import { decode, encode } from '../../../src/core/codec/codec.js';
import { nefJson } from '../../../src/core/contract/nef.js';
import { bytesToInteger, integerToBytes } from '../../../src/core/integer.js';
import { readJson } from '../../../src/core/json/shape.js';
import { parseJson, stringifyJson } from '../../../src/core/json/text.js';
import { parameterJson } from '../../../src/core/script/parameter-json.js';
import { stackItemJson } from '../../../src/core/stack-item/json.js';
import { transactionJson } from '../../../src/core/transaction/json.js';
import { notaryRequestCodec, notaryRequestJson } from '../../../src/core/transaction/notary-request.js';
import { fuzz } from '../../support/fuzz.js';
import * as arbitrary from './arbitraries.js';

const asJson = (shape) => [
  (value) => sdk.utf8ToBytes(stringifyJson(shape.write(value))),
  (bytes) => readJson(shape, parseJson(bytes, 'it'), 'it'),
];
const asBinary = (codec) => [(value) => encode(codec, value, 'value'), (bytes) => decode(codec, bytes, 'value')];
const asText = (write, read) => [(value) => Buffer.from(write(value)), (bytes) => read(Buffer.from(bytes).toString())];

const stateRootBlock = arbitrary.block.map((block) => ({ ...block, previousStateRoot: block.merkleRoot }));
const header = arbitrary.block.map(({ transactions, ...rest }) => rest);
const scriptHash = header.map(({ nextConsensus }) => nextConsensus);

describe.each([
  ['transactions', arbitrary.transaction, sdk.encodeTransaction, sdk.decodeTransaction],
  ['blocks', arbitrary.block, sdk.encodeBlock, sdk.decodeBlock],
  [
    'blocks with a state root',
    stateRootBlock,
    sdk.encodeBlock,
    (it) => sdk.decodeBlock(it, { stateRootInHeader: true }),
  ],
  ['headers', header, sdk.encodeBlockHeader, sdk.decodeBlockHeader],
  ['notary requests', arbitrary.notaryRequest, ...asBinary(notaryRequestCodec)],
  ['NEF files', arbitrary.nef, sdk.encodeNef, sdk.decodeNef],
  ['stack items', arbitrary.stackItem, sdk.encodeStackItem, sdk.decodeStackItem],
  ['integers', arbitrary.vmInteger, integerToBytes, bytesToInteger],
  ['transactions in JSON', arbitrary.transaction, ...asJson(transactionJson)],
  ['blocks in JSON', fc.oneof(arbitrary.block, stateRootBlock), ...asJson(blockJson)],
  ['notary requests in JSON', arbitrary.notaryRequest, ...asJson(notaryRequestJson)],
  ['NEF files in JSON', arbitrary.nef, ...asJson(nefJson)],
  ['stack items in JSON', arbitrary.stackItem, ...asJson(stackItemJson)],
  ['parameters in JSON', arbitrary.parameter, ...asJson(parameterJson)],
  ['hex', fc.uint8Array(), ...asText(sdk.bytesToHex, sdk.hexToBytes)],
  ['base64', fc.uint8Array(), ...asText(sdk.bytesToBase64, sdk.base64ToBytes)],
  ['addresses', scriptHash, ...asText(sdk.toAddress, sdk.toScriptHash)],
  [
    'amounts',
    arbitrary.vmInteger,
    ...asText(
      (it) => sdk.formatUnits(it, 8),
      (it) => sdk.parseUnits(it, 8),
    ),
  ],
])('%s', (name, values, write, read) => {
  test('read back as written', () => {
    fc.assert(
      fc.property(values, (value) => void expect(read(write(value))).toStrictEqual(value)),
      { numRuns: 50 },
    );
  });

  fuzz(
    name,
    fc.sample(values, 8).map((value) => write(value)),
    (bytes) => read(bytes),
  );
});

test('every cut of a transaction is an error, but for its unsigned part', () => {
  const [transaction] = fc.sample(arbitrary.transaction, 1);
  const bytes = sdk.encodeTransaction(transaction);
  const unsignedLength = sdk.encodeTransaction({ ...transaction, witnesses: [] }).length - 1;
  for (let length = 0; length < bytes.length; length++) {
    const read = () => sdk.decodeTransaction(bytes.subarray(0, length));
    if (length === unsignedLength) expect(read()).toEqual({ ...transaction, witnesses: [] });
    else expect(read).toThrow(/truncated/);
  }
  expect(() => sdk.decodeTransaction(Uint8Array.of(...bytes, 0))).toThrow(/1 more bytes follow its end/);
});

test('a decoded value does not follow later changes to a Buffer that it came from', () => {
  const [transaction] = fc.sample(arbitrary.transaction, 1);
  const buffer = Buffer.from(sdk.encodeTransaction(transaction));
  const decoded = sdk.decodeTransaction(buffer);
  buffer.fill(0);
  expect(decoded).toStrictEqual(transaction);
});
