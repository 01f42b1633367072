import {
  Actor,
  GAS,
  NEO,
  RpcClient,
  ScriptBuilder,
  asInteger,
  asString,
  callScript,
  hash160,
  hashBlock,
  hashTransaction,
  readVerifiedStorage,
  utf8ToBytes,
  verifyStateProof,
} from '@org/neo-sdk';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { bytesToInteger } from '../../../src/core/integer.js';
import { key } from '../../support/keys.js';
import { ONE_GAS, collect, deployProbe, failure, range, startChainWithHistory, transfer } from './fixtures.js';

const UNKNOWN = `0x${'11'.repeat(32)}`;
const payee = key(77);
let chain, alice, probe, nns, paid, paidReceipt, filledAt;

beforeAll(async () => {
  chain = await startChainWithHistory();
  [alice] = chain.accounts;
  const rpc = new RpcClient(chain.target);
  const actor = new Actor(rpc, alice);
  probe = await deployProbe(rpc, alice);
  nns = (await rpc.getContractState(1)).hash;
  filledAt = (await (await actor.send(probe.call('fill', 1, 251))).wait()).blockIndex;
  paid = await actor.send([
    transfer(alice.address, payee.address, 5n),
    transfer(alice.address, payee.address, 2n, NEO),
    {
      contract: nns,
      method: 'register',
      args: ['report.neofs', hash160(alice.address), 'ops@example.org', 3600, 600, 86_400, 3600],
      failsIfFalse: 'the name is taken',
    },
    probe.call('remove', Uint8Array.of(1)),
  ]);
  paidReceipt = await paid.wait();
  for await (const height of rpc.watchHeight()) if (height > paidReceipt.blockIndex) break;
  await rpc.close();
});
afterAll(() => chain.close());

describe.each([
  ['HTTP', 'url', {}],
  ['HTTP batches', 'url', { batch: true }],
  ['WebSocket', 'webSocketUrl', {}],
])('over %s', (_, target, options) => {
  let rpc: RpcClient;
  beforeAll(() => void (rpc = new RpcClient(chain[target], options)));
  afterAll(() => rpc.close());

  test('the node and its network', async () => {
    const { protocol, rpc: settings } = await rpc.getVersion();
    expect(protocol).toMatchObject({ addressVersion: 53, validatorsCount: 1, p2pSigExtensions: true });
    expect(protocol.initialGasDistribution).toBe(52_000_000n * ONE_GAS);
    expect(protocol.hardforks.get('Faun')).toBe(0);
    expect(settings).toMatchObject({ sessionEnabled: true, maxIteratorResultItems: 100 });
    expect(await rpc.getConnectionCount()).toBe(0);
    expect(await rpc.getPeers()).toEqual({ connected: [], unconnected: [], bad: [] });
    expect(await rpc.getCommittee()).toEqual(protocol.standbyCommittee);
    expect(await rpc.getNextBlockValidators()).toEqual([{ publicKey: protocol.standbyCommittee[0], votes: -1n }]);
    expect(await rpc.getCandidates()).toEqual([]);
    expect(await rpc.validateAddress(alice.address)).toBe(true);
    expect(await rpc.validateAddress('nonsense')).toBe(false);
  });

  test('blocks', async () => {
    const index = paidReceipt.blockIndex;
    const hash = await rpc.getBlockHash(index);
    const block = await rpc.getBlock(index);
    const { transactions, ...header } = block;
    expect(hashBlock(block)).toBe(hash);
    expect(transactions).toEqual([paid.transaction]);
    expect(await rpc.getBlock(` ${hash.slice(2).toUpperCase()}\n`)).toEqual(block);
    expect(await rpc.getBlockHeader(hash)).toEqual(header);
    expect(await rpc.getBlockSysFee(index)).toBe(paid.transaction.systemFee);
    const best = await rpc.getBlockHeader(await rpc.getBestBlockHash());
    expect(best.index).toBeGreaterThan(index);
    expect(await rpc.getBlockCount()).toBeGreaterThan(best.index);
    expect(await rpc.getBlockHeaderCount()).toBeGreaterThan(best.index);
  });

  test('transactions and their logs', async () => {
    const { hash, blockIndex, ...execution } = paidReceipt;
    const header = await rpc.getBlockHeader(blockIndex);
    expect(await rpc.getRawTransaction(hash)).toEqual(paid.transaction);
    expect(await rpc.getTransactionHeight(hash)).toBe(blockIndex);
    const status = await rpc.getTransactionStatus(hash);
    expect(status).toMatchObject({ blockHash: hashBlock(header), blockTime: header.timestamp, state: 'HALT' });
    expect(status.confirmations).toBeGreaterThan(1);
    expect(await rpc.getApplicationLog(hash)).toEqual({ hash, executions: [execution] });
    const blockLog = await rpc.getApplicationLog(hashBlock(header), { trigger: 'PostPersist' });
    expect(blockLog.executions.map(({ trigger }) => trigger)).toEqual(['PostPersist']);
    expect(await rpc.getRawMempool()).toMatchObject({ verified: [], unverified: [] });
    expect(await rpc.getRawNotaryPool()).toEqual(new Map());
  });

  test('the events of a block', async () => {
    const { hash, blockIndex, notifications } = paidReceipt;
    const all = await rpc.getBlockNotifications(blockIndex);
    expect(all.application).toEqual(notifications.map((event) => ({ ...event, container: hash })));
    expect(all.onPersist[0]).toMatchObject({ contract: GAS, container: await rpc.getBlockHash(blockIndex) });
    const filter = { contract: GAS, eventName: 'Transfer', parameters: [null, hash160(payee.address), 5n] };
    const picked = await rpc.getBlockNotifications(blockIndex, filter);
    expect(picked).toEqual({ onPersist: [], application: [all.application[0]], postPersist: [] });
  });

  test('contracts and storage', async () => {
    const natives = await rpc.getNativeContracts();
    expect(Object.fromEntries(natives.map(({ manifest, hash }) => [manifest.name, hash]))).toEqual(NATIVE_HASHES);
    expect(await rpc.getContractState('GasToken')).toEqual(natives.find(({ hash }) => hash === GAS));
    const state = await rpc.getContractState(probe.hash);
    expect(state).toMatchObject({ id: 2, updateCounter: 0, manifest: { name: 'Probe' }, nef: { compiler: 'test' } });
    expect(await rpc.getStorage(2, Uint8Array.of(9))).toEqual(Uint8Array.of(9));
    const entries = await collect(rpc.findStorage(probe.hash));
    expect(entries.map(({ value }) => Number(bytesToInteger(value))).sort((a, b) => a - b)).toEqual(range(2, 251));
    const key = Uint8Array.of(200, 0);
    expect(await collect(rpc.findStorage(probe.hash, Uint8Array.of(200)))).toEqual([{ key, value: key }]);
  });

  test('past states and their proofs', async () => {
    const removed = Uint8Array.of(1);
    const { rootHash: root, index } = await rpc.getStateRoot(filledAt);
    expect(index).toBe(filledAt);
    expect((await rpc.getStateRoot(await rpc.getBlockHash(filledAt))).rootHash).toBe(root);
    expect((await rpc.getStateHeight()).local).toBeGreaterThan(filledAt);
    expect(await rpc.getState(root, probe.hash, removed)).toEqual(removed);
    expect(await rpc.getStorageHistoric(root, probe.hash, removed)).toEqual(removed);
    for (const entries of [rpc.findStates(root, probe.hash), rpc.findStorageHistoric(root, probe.hash)]) {
      const values = (await collect(entries)).map(({ value }) => Number(bytesToInteger(value)));
      expect(values.sort((a, b) => a - b)).toEqual(range(1, 251));
    }
    const proof = await rpc.getProof(root, probe.hash, removed);
    expect(await rpc.verifyProof(root, proof)).toEqual(removed);
    expect(verifyStateProof(root, proof)).toEqual(removed);
    expect(await readVerifiedStorage(rpc, { root, contract: probe.hash, key: removed })).toEqual(removed);
    const later = (await rpc.getStateRoot(paidReceipt.blockIndex)).rootHash;
    expect(() => verifyStateProof(later, proof)).toThrow(expect.objectContaining({ code: 'INVALID_PROOF' }));
    expect((await failure(rpc.verifyProof(later, proof))).code).toBe('RPC_INVALID_PROOF');
  });

  test('tokens', async () => {
    const balances = await rpc.getNep17Balances(payee.address);
    const lastUpdatedBlock = paidReceipt.blockIndex;
    expect(balances).toHaveLength(2);
    expect(balances).toContainEqual({
      contract: GAS,
      name: 'GasToken',
      symbol: 'GAS',
      decimals: 8,
      amount: 5n,
      lastUpdatedBlock,
    });
    expect(await rpc.getUnclaimedGas(payee.scriptHash)).toBeGreaterThan(0n);
    const { timestamp } = await rpc.getBlockHeader(paidReceipt.blockIndex);
    const common = { direction: 'received', container: paid.hash, blockIndex: paidReceipt.blockIndex, timestamp };
    expect(await collect(rpc.getNep17Transfers(payee.address))).toMatchObject([
      { ...common, contract: NEO, amount: 2n, counterparty: alice.scriptHash },
      { ...common, contract: GAS, amount: 5n, counterparty: alice.scriptHash },
    ]);
    expect(await collect(rpc.getNep17Transfers(payee.address, { until: timestamp - 1 }))).toEqual([]);
    const tokenId = utf8ToBytes('report.neofs');
    expect(await rpc.getNep11Balances(alice.address)).toMatchObject([
      { contract: nns, tokens: [{ tokenId, amount: 1n }] },
    ]);
    expect(await collect(rpc.getNep11Transfers(alice.address))).toEqual([
      { ...common, contract: nns, tokenId, amount: 1n, notifyIndex: 0 },
    ]);
    expect((await rpc.getNep11Properties(nns, tokenId)).get('name')).toBe('report.neofs');
  });

  test('scripts and calls, now and in the past', async () => {
    const balance = { contract: GAS, method: 'balanceOf', args: [hash160(payee.address)] };
    const holding = (value) => ({ state: 'HALT', stack: [{ type: 'Integer', value }] });
    expect(await rpc.invokeFunction(balance)).toMatchObject(holding(5n));
    expect(await rpc.invokeScript(callScript(balance))).toMatchObject(holding(5n));
    expect(await rpc.invokeFunctionHistoric(filledAt, balance)).toMatchObject(holding(0n));
    expect(await rpc.invokeScriptHistoric(filledAt, callScript(balance))).toMatchObject(holding(0n));
    expect(asInteger(await rpc.read(balance, { at: filledAt }))).toBe(0n);
    const [amount, symbol] = await rpc.readMany([balance, { contract: NEO, method: 'symbol' }]);
    expect([asInteger(amount), asString(symbol)]).toEqual([5n, 'NEO']);
    expect(await failure(rpc.read(probe.call('nothing')))).toMatchObject({
      name: 'ExecutionError',
      code: 'EXECUTION_FAULT',
    });
  });

  test('a Map and an integer above 2^53 as RPC parameters', async () => {
    const { stack } = await rpc.invokeFunction(probe.call('echo', new Map([['a', 2n ** 53n + 1n]])));
    const pair = {
      key: { type: 'ByteString', value: utf8ToBytes('a') },
      value: { type: 'Integer', value: 2n ** 53n + 1n },
    };
    expect(stack).toEqual([{ type: 'Map', value: [pair] }]);
  });

  test('signers and diagnostics', async () => {
    const witnessed = async (signers) =>
      (await rpc.read(probe.call('witnessed', hash160(alice.address)), { signers })).value;
    expect(await witnessed([])).toBe(false);
    expect(await witnessed([alice.address])).toBe(true);
    expect(await witnessed([{ account: alice.scriptHash, scopes: ['CustomContracts'], allowedContracts: [GAS] }])).toBe(
      false,
    );
    const { diagnostics } = await rpc.invokeFunction(probe.call('fill', 1, 2), { diagnostics: true });
    expect(diagnostics.calls).toMatchObject([{ calls: [{ hash: probe.hash, calls: [] }] }]);
    expect(diagnostics.storageChanges).toEqual([
      { state: 'Added', key: Uint8Array.of(2, 0, 0, 0, 1), value: Uint8Array.of(1) },
    ]);
  });

  test("a contract's verify method", async () => {
    const verdict = (value) => ({ state: 'HALT', stack: [{ type: 'Boolean', value }] });
    expect(await rpc.invokeContractVerify(probe.hash, [7])).toMatchObject(verdict(true));
    expect(await rpc.invokeContractVerify(probe.hash, [8], { signers: [alice.address] })).toMatchObject(verdict(false));
    expect(await rpc.invokeContractVerifyHistoric(filledAt, probe.hash, [7])).toMatchObject(verdict(true));
  });

  test('a script in its own transaction and block', async () => {
    const script = new ScriptBuilder().syscall('System.Runtime.GetScriptContainer').syscall('System.Runtime.GetTime');
    const transaction = { ...paid.transaction, script: script.toBytes(), nonce: 42, witnesses: [] };
    const header = { ...(await rpc.getBlockHeader(filledAt)), timestamp: 1234 };
    const { stack } = await rpc.invokeContainedScript(transaction, { header });
    expect(stack[0].value[2]).toEqual({ type: 'Integer', value: 42n });
    expect(`0x${Buffer.from(stack[0].value[0].value).reverse().toString('hex')}`).toBe(hashTransaction(transaction));
    expect(stack[1]).toEqual({ type: 'Integer', value: 1234n });
    expect(asInteger((await rpc.invokeContainedScript(transaction)).stack[1])).toBeGreaterThan(1234n);
  });

  test('iterator sessions', async () => {
    const { session, stack } = await rpc.invokeFunction(probe.call('values'));
    expect((await rpc.traverseIterator(session, stack[0].iteratorId, 2)).map(asInteger)).toEqual([2n, 3n]);
    expect(await rpc.terminateSession(session)).toBe(true);
    expect((await failure(rpc.traverseIterator(session, stack[0].iteratorId, 2))).code).toBe('RPC_UNKNOWN_SESSION');
    expect(await collect(rpc.iterate(probe.call('values')))).toHaveLength(249);
    expect(await collect(rpc.iterate(probe.call('values'), { at: filledAt }))).toHaveLength(250);
  });

  test('each error has its code', async () => {
    const signature = new Uint8Array(64);
    const oracle = {
      publicKey: alice.publicKey,
      requestId: 1n,
      transactionSignature: signature,
      messageSignature: signature,
    };
    const calls = {
      RPC_UNKNOWN_BLOCK: rpc.getBlock(UNKNOWN),
      RPC_UNKNOWN_HEIGHT: rpc.getBlockHash(10 ** 9),
      RPC_UNKNOWN_CONTRACT: rpc.getContractState(payee.address),
      RPC_UNKNOWN_TRANSACTION: rpc.getRawNotaryTransaction(UNKNOWN),
      RPC_UNKNOWN_STORAGE_ITEM: rpc.getStorage(probe.hash, Uint8Array.of(1)),
      RPC_UNKNOWN_SCRIPT_CONTAINER: rpc.getApplicationLog(UNKNOWN),
      RPC_UNKNOWN_STATE_ROOT: rpc.getStateRoot(10 ** 9),
      RPC_ALREADY_EXISTS: rpc.sendRawTransaction(paid.transaction),
      RPC_INVALID_SIGNATURE: rpc.sendRawTransaction({ ...paid.transaction, nonce: 1 }),
      RPC_ORACLE_DISABLED: rpc.submitOracleResponse(oracle),
      RPC_METHOD_NOT_FOUND: rpc.request('nothing'),
    };
    const errors = await Promise.all(Object.values(calls).map(failure));
    expect(errors.map(({ code }) => code)).toEqual(Object.keys(calls));
  });

  test('calls made together each get their own reply', async () => {
    const results = await Promise.all(range(0, 230).map((value) => rpc.read(probe.call('echo', value))));
    expect(results.map((item) => Number(asInteger(item)))).toEqual(range(0, 230));
  });
});

test('a history of several pages is whole, though transfers arrive while it is read', async () => {
  await using rpc = new RpcClient(chain.target);
  const actor = new Actor(rpc, alice);
  const pay = async (from, to) =>
    (
      await actor.send(range(from, to).map((amount) => transfer(alice.address, key(78).address, BigInt(amount))))
    ).wait();
  for (let from = 1; from < 1201; from += 400) await pay(from, from + 400);
  const amounts = [];
  for await (const { amount } of rpc.getNep17Transfers(key(78).address)) {
    if (amounts.push(Number(amount)) === 1) await pay(5000, 5003);
  }
  expect(amounts).toEqual(range(1, 1201).reverse());
  const [{ timestamp }] = (await collect(rpc.getNep17Transfers(key(78).address), 4)).slice(3);
  const oneBlock = await collect(rpc.getNep17Transfers(key(78).address, { since: timestamp, until: timestamp }));
  expect(oneBlock.map(({ amount }) => Number(amount))).toEqual(range(801, 1201).reverse());
});

test('findStorage skips and repeats nothing when entries come and go behind it', async () => {
  await using rpc = new RpcClient(chain.target);
  const actor = new Actor(rpc, alice);
  const store = await deployProbe(rpc, alice, 'Shifting');
  const run = async (calls) => (await actor.send(calls)).wait();
  await run(store.call('fill', 1, 128));
  const seen = [];
  for await (const { key } of rpc.findStorage(store.hash)) {
    seen.push(key[0]);
    if (key[0] === 30) await run(range(1, 12).map((value) => store.call('remove', Uint8Array.of(value))));
    if (key[0] === 70) await run(store.call('fill', 1, 8));
  }
  expect(seen).toEqual(range(1, 128));
});
