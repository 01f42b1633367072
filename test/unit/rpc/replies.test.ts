import { GAS, RpcClient, bytesToBase64, bytesToHex, encodeTransaction, hashTransaction } from '@org/neo-sdk';
import { describe, expect, test } from 'vitest';
import { parseJson } from '../../../src/core/json/text.js';
import { RpcError } from '../../../src/core/rpc/errors.js';
import { collect, failure, range } from '../../backends/rpc/fixtures.js';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';
import { scripted, version } from './fake-node.js';

const HASH = `0x${'ab'.repeat(32)}`;
const { address, publicKey, scriptHash } = key(1);
const publickey = bytesToHex(publicKey);
const event = { contract: GAS, eventname: 'Transfer', state: { type: 'Array', value: [{ type: 'Any' }] } };
const execution = { trigger: 'Application', vmstate: 'HALT', gasconsumed: '9', notifications: [event] };
const record = (timestamp) => ({
  timestamp,
  assethash: GAS,
  transferaddress: null,
  amount: '1',
  blockindex: timestamp,
  transfernotifyindex: 0,
  txhash: HASH,
});

test.each([['52000000'], [5_200_000_000_000_000]])('initialgasdistribution as %j', async (initialgasdistribution) => {
  const hardforks = [
    { name: 'HF_Basilisk', blockheight: 9 },
    { name: 'FromTheFuture', blockheight: 99 },
  ];
  const getversion = version({ novelty: [1] }, { initialgasdistribution, hardforks, committeehistory: { 0: 1, 8: 4 } });
  expect((await scripted({ getversion }).getVersion()).protocol).toMatchObject({
    initialGasDistribution: 5_200_000_000_000_000n,
    hardforks: new Map([
      ['Basilisk', 9],
      ['FromTheFuture', 99],
    ]),
    committeeHistory: new Map([
      [0, 1],
      [8, 4],
    ]),
    stateRootInHeader: false,
  });
});

test('votes as a string or a number, with or without active', async () => {
  const getnextblockvalidators = [
    { publickey, votes: '9007199254740993', active: true },
    { publickey, votes: 3 },
  ];
  expect(await scripted({ getnextblockvalidators }).getNextBlockValidators()).toStrictEqual([
    { publicKey, votes: 2n ** 53n + 1n, active: true },
    { publicKey, votes: 3n },
  ]);
});

test.each([[{ stack: ['error: too big'] }], [{ stack: 'error: recursive reference' }], [{}]])(
  'a HALT with %j keeps its state, gas and events, and has no stack',
  async (odd) => {
    const rpc = scripted({
      gettransactionheight: 4,
      getapplicationlog: { txid: HASH, executions: [{ ...execution, ...odd }] },
    });
    expect(await rpc.waitForTransaction(HASH, { validUntilBlock: 9 })).toStrictEqual({
      hash: HASH,
      blockIndex: 4,
      trigger: 'Application',
      state: 'HALT',
      gasConsumed: 9n,
      notifications: [{ contract: GAS, eventName: 'Transfer', state: [{ type: 'Any' }] }],
    });
  },
);

test('a truncated invocation has no arguments', async () => {
  const invocations = [{ hash: GAS, method: 'transfer', arguments: null, argumentscount: 3000, truncated: true }];
  const rpc = scripted({ getapplicationlog: { txid: HASH, executions: [{ ...execution, invocations }] } });
  expect((await rpc.getApplicationLog(HASH)).executions[0].invocations).toStrictEqual([
    { hash: GAS, method: 'transfer', argumentsCount: 3000, truncated: true },
  ]);
});

test('a result that the node could not write is an error, not a missing value', async () => {
  const rpc = scripted({ invokescript: { state: 'HALT', gasconsumed: '1', stack: 'error: recursive reference' } });
  expect((await failure(rpc.read({ contract: GAS, method: 'loop' }))).code).toBe('STACK_UNAVAILABLE');
});

test('a transaction other than the one asked for is refused', async () => {
  const signers = [{ account: scriptHash, scopes: [] }];
  const fields = {
    version: 0,
    nonce: 1,
    systemFee: 0n,
    networkFee: 0n,
    validUntilBlock: 1,
    attributes: [],
    witnesses: [],
  };
  const transaction = { ...fields, signers, script: Uint8Array.of(0x40) };
  const rpc = scripted({ getrawtransaction: bytesToBase64(encodeTransaction(transaction)) });
  expect(await rpc.getRawTransaction(hashTransaction(transaction))).toEqual(transaction);
  expect((await failure(rpc.getRawTransaction(HASH))).code).toBe('VERIFICATION_FAILED');
});

test('an empty page that promises more is an error, not a loop', async () => {
  const rpc = scripted({ findstorage: { results: [], truncated: true } });
  await expect(collect(rpc.findStorage(GAS))).rejects.toThrow('an empty page says that more follow');
});

test('a reply nested without end is refused', async () => {
  const item = parseJson(`${'{"type":"Array","value":['.repeat(50_000)}${']}'.repeat(50_000)}`, 'it');
  await expect(scripted({ traverseiterator: [item] }).traverseIterator('a', 'b', 1)).rejects.toThrow(
    'nested too deeply',
  );
});

test('a block with several pages of transfers is read whole', async () => {
  const times = [9, 8, ...Array(2500).fill(7), 6, 5];
  const all = times.map((time, amount) => ({ ...record(time), amount }));
  const getnep17transfers = (_, since, until, size, page) => ({
    sent: all.filter(({ timestamp }) => timestamp >= since && timestamp <= until).slice(page * size, (page + 1) * size),
  });
  const history = await collect(scripted({ getnep17transfers }).getNep17Transfers(address));
  expect(history.map(({ amount }) => Number(amount))).toEqual(range(0, times.length));
});

describe('a C# node', () => {
  const getversion = version({ useragent: '/Neo:3.8.1/' });
  const WEEK = 7 * 86_400_000;
  // It gives the oldest 1,000 of a span in each direction, has no pages, and reads a start of 0 as a week ago.
  const tracker = (times) => (_, since, until) => ({
    sent: [],
    received: times
      .filter((time) => time >= (since || Date.now() - WEEK) && time <= until)
      .slice(0, 1000)
      .reverse()
      .map(record),
  });

  test('a long history is whole', async () => {
    const times = range(0, 3500).map((index) => 1000 + (index >> 2));
    const history = await collect(
      scripted({ getversion, getnep17transfers: tracker(times) }).getNep17Transfers(address),
    );
    expect(history.map(({ timestamp }) => timestamp)).toEqual(times.toReversed());
  });

  test('a block with more transfers than it gives is an explicit error', async () => {
    const rpc = scripted({ getversion, getnep17transfers: tracker(Array(1200).fill(5)) });
    expect((await failure(collect(rpc.getNep17Transfers(address)))).code).toBe('HISTORY_TRUNCATED');
  });

  test('its diagnostics hold one tree, not a list', async () => {
    const diagnostics = { invokedcontracts: { hash: scriptHash, call: [{ hash: GAS }] }, storagechanges: [] };
    const rpc = scripted({
      invokescript: { state: 'HALT', gasconsumed: '1', stack: [], exception: null, diagnostics },
    });
    expect((await rpc.invokeScript(Uint8Array.of(0x40))).diagnostics.calls).toEqual([
      { hash: scriptHash, calls: [{ hash: GAS, calls: [] }] },
    ]);
  });

  test('a log that lags behind its block is waited for', async () => {
    let asked = 0;
    const getapplicationlog = () => {
      if (++asked < 3) throw new RpcError(-32602, 'Invalid params', 'Unknown transaction/blockhash');
      return { txid: HASH, executions: [execution] };
    };
    const rpc = scripted({ getversion, gettransactionheight: 9, getapplicationlog });
    expect((await rpc.waitForTransaction(HASH, { validUntilBlock: 9 })).state).toBe('HALT');
  });
});

test.each([
  ['an address with a wrong checksum', (rpc) => rpc.getNep17Balances(`${address.slice(0, -1)}x`), 'INVALID_ADDRESS'],
  ['a Neo Legacy address', (rpc) => rpc.getUnclaimedGas('AK2nJJpJr6o664CWJKi1QRXjqeic2zRp8y'), 'LEGACY_ADDRESS'],
  ['a negative height', (rpc) => rpc.getBlock(-1), 'INVALID_INPUT'],
  ['a height above 2^32', (rpc) => rpc.getBlockHash(2 ** 32), 'INVALID_INPUT'],
  ['a short hash', (rpc) => rpc.getApplicationLog('0xabcd'), 'INVALID_HASH'],
  ['a string for bytes', (rpc) => rpc.getStorage(GAS, 'abcd'), 'INVALID_INPUT'],
  ['a cut transaction', (rpc) => rpc.sendRawTransaction(new Uint8Array(9)), 'MALFORMED_DATA'],
  ['an integer out of range', (rpc) => rpc.read({ contract: GAS, method: 'a', args: [2n ** 255n] }), 'INVALID_INPUT'],
  [
    'a misspelt scope',
    (rpc) => rpc.invokeScript(publicKey, { signers: [{ account: GAS, scopes: ['global'] }] }),
    'INVALID_INPUT',
  ],
  ['a misspelt stream', (rpc) => rpc.subscribe('blocks'), 'INVALID_INPUT'],
  ['a misspelt filter', (rpc) => rpc.subscribe('transaction_added', { from: address }), 'INVALID_INPUT'],
  ['a filter on an array', (rpc) => rpc.getBlockNotifications(1, { parameters: [[1]] }), 'INVALID_INPUT'],
  ['a subscription with no WebSocket', (rpc) => rpc.subscribe('block_added'), 'UNSUPPORTED'],
])('%s is refused before any request', async (_, call, code) => {
  const rpc = new RpcClient({ request: () => expect.fail('A request was made.') });
  expect((await failure(call(rpc))).code).toBe(code);
});

const balance = { assethash: GAS, name: 'Gas', symbol: 'GAS', decimals: '8', amount: '5', lastupdatedblock: 1 };
const diagnostics = { invokedcontracts: [{ hash: GAS, call: [] }], storagechanges: [{ state: 'Added', key: 'AQ==' }] };
const samples = [
  [
    'getversion',
    version({}, { hardforks: [{ name: 'Faun', blockheight: 0 }], validatorshistory: { 0: 1 } }),
    (rpc) => rpc.getVersion(),
  ],
  ['getpeers', { connected: [{ address: '127.0.0.1', port: 1 }], bad: null }, (rpc) => rpc.getPeers()],
  ['getnep17balances', { balance: [balance] }, (rpc) => rpc.getNep17Balances(address)],
  ['getnep11properties', { name: 'a', other: 'AQ==', none: null }, (rpc) => rpc.getNep11Properties(GAS, publicKey)],
  ['getnep11transfers', { sent: [{ ...record(1), tokenid: '01' }] }, (rpc) => collect(rpc.getNep11Transfers(address))],
  ['getrawnotarypool', { hashes: { [HASH.slice(2)]: [HASH] } }, (rpc) => rpc.getRawNotaryPool()],
  ['getblocknotifications', { application: [{ ...event, container: HASH }] }, (rpc) => rpc.getBlockNotifications(1)],
  [
    'invokescript',
    { state: 'HALT', gasconsumed: '1', stack: [{ type: 'Any' }], diagnostics },
    (rpc) => rpc.read({ contract: GAS, method: 'a' }),
  ],
] as const;

for (const [method, sample, call] of samples) {
  fuzz(`the reply to ${method}`, [JSON.stringify(sample)], (bytes) =>
    call(scripted({ [method]: parseJson(bytes, 'it') })),
  );
}
