import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import * as sdk from '@org/neo-sdk';
import * as neofs from '@org/neo-sdk/neofs';
import { type Row, interleaved, perSecond } from '../measure.js';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

const many = <Item>(count: number, item: (index: number) => Item) =>
  Array.from({ length: count }, (_, index) => item(index));
const account = (index: number) => `0x${index.toString(16).padStart(40, '0')}`;
const witness = { invocation: new Uint8Array(66), verification: new Uint8Array(40) };
const transaction = (nonce: number) => ({
  ...{ version: 0, nonce, systemFee: 1n, networkFee: 1n, validUntilBlock: 1, attributes: [] },
  ...{ signers: [{ account: account(nonce), scopes: [] }], script: new Uint8Array(90), witnesses: [witness] },
});
const header = {
  ...{ version: 0, timestamp: 0, nonce: 0n, index: 0, primaryIndex: 0, nextConsensus: account(0), witness },
  ...{ previousHash: `0x${'0'.repeat(64)}`, merkleRoot: `0x${'0'.repeat(64)}` },
};
const method = (index: number) => ({
  name: `method${index}`,
  offset: index,
  parameters: [],
  returntype: 'Void',
  safe: false,
});

function watchedWallet(count: number) {
  const wallet = sdk.Wallet.create();
  for (let index = 0; index < count; index++) wallet.addWatchOnly(account(index));
  return wallet.serialize();
}

function logReply(count: number) {
  const state = { type: 'Array', value: [{ type: 'Integer', value: '1' }] };
  const notifications = many(count, (index) => ({ contract: account(index), eventname: 'Event', state }));
  const execution = {
    trigger: 'Application',
    vmstate: 'HALT',
    gasconsumed: '1',
    stack: [],
    notifications,
    invocations: [],
  };
  return new sdk.RpcClient({ request: async () => ({ txid: header.merkleRoot, executions: [execution] }) });
}

/** What is read, its usual count, how to make that many, and the reader. */
const cases = [
  [
    'transactions of a block',
    50,
    (count) => sdk.encodeBlock({ ...header, transactions: many(count, transaction) }),
    sdk.decodeBlock,
  ],
  ['instructions of a script', 2000, (count) => new Uint8Array(count).fill(sdk.Opcode.NOP), sdk.disassemble],
  ['events of a log', 50, logReply, (rpc) => rpc.getApplicationLog(header.merkleRoot)],
  [
    'methods of a manifest',
    50,
    (count) => JSON.stringify({ name: 'a', abi: { methods: many(count, method) } }),
    sdk.parseManifest,
  ],
  ['accounts of a wallet', 20, watchedWallet, (text) => sdk.Wallet.parse(text)],
  [
    'filters of a policy',
    20,
    (count) => `REP 1 ${many(count, (index) => `FILTER A EQ b AS F${index}`).join(' ')}`,
    neofs.parsePlacementPolicy,
  ],
  ['access rules', 50, (count) => 'allow Object.Get RequestCondition:a=b /*\n'.repeat(count), neofs.parseAccessRules],
  [
    'records of an eACL',
    50,
    (count) =>
      neofs.encodeEacl(
        neofs.buildEacl(many(count, (index) => ({ allow: 'get', for: sdk.toAddress(account(index + 1)) }))),
      ),
    neofs.decodeEacl,
  ],
] as const;

const microseconds = (work: () => unknown) => async () => 1e6 / (await perSecond(work, 100)());

/** What one result keeps on the heap and in buffers. Enough are kept to stand out from the heap's own changes. */
const kilobytesKept = (work: () => unknown, count: number) => async () => {
  async function used() {
    // Buffers are freed in the background, after the collection that finds them.
    for (let round = 0; round < 2; round++) await sleep(20, collectGarbage());
    return process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
  }
  const before = await used();
  const results = [];
  while (results.length < count) results.push(await work());
  return ((await used()) - before) / results.length / 1000;
};

export default async function* (): AsyncIterable<Row> {
  for (const [what, usual, make, read] of cases) {
    const [large, small] = [usual * 10, usual].map(make).map((input) => () => read(input));
    // Growth in step is 10 and quadratic growth is 100.
    const row = { work: `Read ${usual * 10} ${what}`, beside: `${usual} of them`, target: { atMost: 15 } };
    yield { ...row, unit: 'µs', ...(await interleaved(microseconds(large), microseconds(small), 5)) };
    yield { ...row, unit: 'KB', ...(await interleaved(kilobytesKept(large, 100), kilobytesKept(small, 1000), 3)) };
  }
}
