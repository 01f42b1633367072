import { bytesToUtf8 } from '@org/neo-sdk';
import { defineContract } from '@org/neo-sdk/testing';
import { expect, test } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { bytesToInteger } from '../../../src/core/integer.js';
import { responseTo } from '../../../src/mock-chain/oracle/filter.js';
import { fuzz } from '../../support/fuzz.js';
import { ONE_GAS, start } from '../mock-chain/scene.js';
import { FILTER_CASES } from './filter-cases.js';

test.each(FILTER_CASES)("the oracle's filter: %s", (_name, document, path, answer) => {
  const { code, result } = responseTo(Buffer.from(document), path);
  expect([code, bytesToUtf8(result)]).toEqual(answer === null ? ['Error', ''] : ['Success', answer]);
});

test('a document of any depth is written back, and a selection that multiplies is too large', () => {
  const deep = `${'['.repeat(9000)}${']'.repeat(9000)}`;
  expect(bytesToUtf8(responseTo(Buffer.from(deep), '$').result)).toBe(`[${deep}]`);
  const union = `[${new Array(30).fill(0).join()}]`;
  expect(responseTo(Buffer.from(`[["${'x'.repeat(60_000)}"]]`), `$${union}${union}`).code).toBe('ResponseTooLarge');
});

const reader = defineContract({
  name: 'Reader',
  methods: {
    ask: {
      parameters: { filter: 'String?' },
      run(runtime, { filter }) {
        const args = ['https://example.org/record', filter, 'hear', null, ONE_GAS];
        runtime.call({ contract: NATIVE_HASHES.OracleContract, method: 'request', args });
      },
    },
    hear: {
      parameters: { url: 'String', data: 'Any', code: 'Integer', result: 'ByteArray' },
      run(runtime, { code, result }) {
        runtime.storage.put('code', code);
        runtime.storage.put('result', result);
      },
    },
  },
});

async function asked(filter: string | null) {
  const { chain, run, alice } = await start();
  const contract = await chain.deploy(reader);
  await run(alice, { contract, method: 'ask', args: [filter] });
  return { chain, contract };
}

const DOCUMENT = '{"record": {"name": "Hello World!"}}';

// The codes are those of neo-go's pkg/core/transaction/oracle.go.
test.each([
  ['a whole document as the body', '$.record.name', { body: DOCUMENT }, 0x00n, '["Hello World!"]'],
  ['a whole document as the result', '$.record.name', { result: DOCUMENT }, 0x00n, '["Hello World!"]'],
  ['a result that is filtered already', '$.record.name', { result: '["as given"]' }, 0x00n, '["as given"]'],
  ['a body with no filter', null, { body: 'not JSON' }, 0x00n, 'not JSON'],
  ['a body that is no JSON', '$.a', { body: 'not JSON' }, 0xffn, ''],
  ['a body that is no UTF-8', null, { body: Uint8Array.of(0xff) }, 0xffn, ''],
  ['an empty body', null, { body: '' }, 0xffn, ''],
  ['a body that is too large before filtering', '$.a', { body: `{"a":1}${' '.repeat(65_529)}` }, 0x1an, ''],
])('the contract hears what a node would send for %s', async (_name, filter, answer, code, result) => {
  const { chain, contract } = await asked(filter);
  expect((await chain.respondToOracle(0n, answer)).state).toBe('HALT');
  expect(bytesToInteger(await chain.getStorage(contract, 'code'))).toBe(code);
  expect(bytesToUtf8(await chain.getStorage(contract, 'result'))).toBe(result);
});

test.each([
  [{ document: '{}' }, 'no option "document"'],
  [{ body: '{}', code: 'Timeout' }, 'cannot have a result or a code'],
  [{ code: 'timeout' }, 'must be one of Success'],
])('a wrong answer is refused, and the request waits on: %j', async (answer, message) => {
  const { chain } = await asked('$.a');
  await expect(chain.respondToOracle(0n, answer)).rejects.toThrow(message);
  expect(chain.oracleRequests()).toHaveLength(1);
});

const SAMPLE = '{"a": [1.5, {"b": "\\u00e9"}, null], "c": {"a": true}}';
fuzz("an oracle's filter", ["$..a[0,-1]['b','c'].*[1:-1]", '$.a[*].b'], (path) =>
  responseTo(Buffer.from(SAMPLE), Buffer.from(path).toString()),
);
fuzz('a document for the oracle', [SAMPLE], (document) => responseTo(document, '$..a[*]'));
