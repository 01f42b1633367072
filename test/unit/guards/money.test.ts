import { Actor, Opcode, RpcClient, hashTransaction, multisigSigner } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { standardRpcError } from '../../../src/core/rpc/errors.js';
import { Inquiry } from '../../../src/rpc/outcome/inquiry.js';
import { earliestBlock } from '../../../src/rpc/outcome/ledger-view.js';
import { isRival } from '../../../src/rpc/outcome/replacements.js';
import { failure, transfer } from '../../backends/rpc/fixtures.js';
import { key } from '../../support/keys.js';

const refusing = (code) => () => Promise.reject(standardRpcError(code));
const naming = (...others) => others.map((other) => ({ type: 'Conflicts', hash: hashTransaction(other) }));

/** A chain at height 1 that mines when told. A test answers a method itself by putting it in `answers`. */
async function scene() {
  const chain = await MockChain.create({ nns: false, autoMine: false });
  const answers = {};
  const honest = (method, params) => chain.transport.request(method, params);
  const request = (method, params) => answers[method]?.(params) ?? honest(method, params);
  const rpc = new RpcClient({ request }, { retries: 0, pollInterval: 10 });
  onTestFinished(async () => void (await Promise.all([rpc.close(), chain.close()])));
  const [alice, bob] = chain.accounts;
  const actor = new Actor(rpc, alice);
  const pay = (amount = 1n) => transfer(alice.address, key(70).address, amount);
  const sign = async (options = {}) => actor.sign(await actor.prepare(pay(), { validUntilBlock: 4, ...options }));
  const mineWith = async (transaction) => (await rpc.sendRawTransaction(transaction), chain.mine());
  const ask = (transaction, more = {}) =>
    new Inquiry(rpc, { hash: hashTransaction(transaction), transaction, ...more }).standing(undefined, chain.height);
  return { chain, answers, honest, rpc, actor, bob, pay, sign, mineWith, ask };
}

const replacedBy = (other) => ({ error: { code: 'TRANSACTION_REPLACED', replacedBy: hashTransaction(other) } });
const minedIn = (blockIndex, transaction) => ({ mined: { blockIndex, hash: hashTransaction(transaction) } });
const expired = { error: { code: 'TRANSACTION_EXPIRED' } };

describe.each([
  ['runs scripts', {}],
  ['runs none', { invokescript: refusing('RPC_ACCESS_DENIED') }],
  [
    'runs none, and finds nothing by its hash',
    { invokescript: refusing('RPC_ACCESS_DENIED'), gettransactionheight: refusing('RPC_UNKNOWN_TRANSACTION') },
  ],
])('on a node that %s', (_, limits) => {
  test('a transaction expires with its last block, and no sooner', async () => {
    const { chain, answers, sign, mineWith, ask } = await scene();
    const [lost, other] = [await sign(), await sign()];
    await mineWith(other);
    await chain.mine();
    Object.assign(answers, limits);
    expect(await ask(lost)).toEqual({ kind: 'open', height: 3 });
    await chain.mine();
    expect(await ask(lost)).toMatchObject(expired);
  });

  test.each([2, 4])('one in block %i, at an end of its window, is mined', async (block) => {
    const { chain, answers, sign, mineWith, ask } = await scene();
    const transaction = await sign();
    while (chain.height < block - 1) await chain.mine();
    await mineWith(transaction);
    await chain.mine(3);
    Object.assign(answers, limits);
    expect(await ask(transaction, { madeAfter: 1 })).toMatchObject(minedIn(block, transaction));
  });

  test.each([2, 4])("another process's replacement in block %i is no expiry", async (block) => {
    const { chain, answers, sign, mineWith, ask } = await scene();
    const original = await sign();
    const rival = await sign({ nonce: original.nonce, attributes: naming(original) });
    while (chain.height < block - 1) await chain.mine();
    await mineWith(rival);
    await chain.mine(3);
    Object.assign(answers, limits);
    for (const known of [{}, { madeAfter: 1 }]) expect(await ask(original, known)).toMatchObject(replacedBy(rival));
  });

  test('a mined original shuts out its replacement, and is an outcome where it is a fallback', async () => {
    const { chain, answers, sign, mineWith, ask } = await scene();
    const original = await sign();
    const [replacement, main] = [await sign({ attributes: naming(original) }), await sign()];
    await mineWith(original);
    await chain.mine(3);
    Object.assign(answers, limits);
    expect(await ask(replacement)).toMatchObject(replacedBy(original));
    expect(await ask(main, { fallbacks: [hashTransaction(original)] })).toMatchObject(minedIn(2, original));
  });
});

describe('an inquiry', () => {
  test("takes the last block from the node's copy, not from a caller who is wrong", async () => {
    const { rpc, sign } = await scene();
    const transaction = await sign();
    const hash = hashTransaction(transaction);
    await rpc.sendRawTransaction(transaction);
    expect(await new Inquiry(rpc, { hash, validUntilBlock: 1 }).standing(undefined)).toEqual({
      kind: 'open',
      height: 1,
    });
  });

  test("tells a fallback's own block and state", async () => {
    const { actor, sign, mineWith, ask } = await scene();
    const failing = await actor.sign(await actor.prepare(Uint8Array.of(Opcode.ABORT), { systemFee: 10n ** 6n }));
    await mineWith(failing);
    const standing = await ask(await sign(), { fallbacks: [hashTransaction(failing)] });
    expect(standing).toMatchObject({ mined: { blockIndex: 2, state: 'FAULT' } });
  });

  test('gives up early only for a mined transaction that names this one', async () => {
    const { rpc, sign, mineWith } = await scene();
    const original = await sign();
    const terms = { nonce: original.nonce, attributes: naming(original) };
    const [first, second] = [await sign(terms), await sign({ ...terms, extraNetworkFee: 1n })];
    const find = (transaction, height) =>
      new Inquiry(rpc, { hash: hashTransaction(transaction), transaction }).findReplacement(height, undefined);
    expect(await find(original, 1)).toBeUndefined();
    await mineWith(first);
    expect(await find(original, 2)).toMatchObject(replacedBy(first).error);
    expect(await find(second, 2)).toBeUndefined();
  });

  test('that reads blocks prefers the transaction to a later rival', async () => {
    const { chain, answers, sign, mineWith, ask } = await scene();
    const terms = { nonce: 7, attributes: naming(await sign()) };
    const [own, rival] = [await sign(terms), await sign({ ...terms, extraNetworkFee: 1n })];
    await mineWith(own);
    await mineWith(rival);
    await chain.mine();
    answers.invokescript = refusing('RPC_ACCESS_DENIED');
    answers.gettransactionheight = refusing('RPC_UNKNOWN_TRANSACTION');
    answers.getblock = ([height]) => (height === 0 ? refusing('RPC_UNKNOWN_BLOCK')() : undefined);
    expect(await ask(own)).toMatchObject(minedIn(2, own));
  });

  test('takes a state that was pruned between two calls of its script for unknown, not for FAULT', async () => {
    const { answers, honest, sign, mineWith, ask } = await scene();
    const transaction = await sign();
    await mineWith(transaction);
    answers.invokescript = async (params) => {
      const run = await honest('invokescript', params);
      // The network, the height, the transaction's block, and then its state.
      return { ...run, stack: run.stack.with(3, { type: 'Integer', value: '0' }) };
    };
    expect((await ask(transaction)).mined).toEqual({ hash: hashTransaction(transaction), blockIndex: 2 });
  });

  test('reads the blocks where its script ends in FAULT', async () => {
    const { chain, answers, honest, sign, ask } = await scene();
    const lost = await sign();
    await chain.mine(3);
    answers.invokescript = () => honest('invokescript', [Buffer.of(Opcode.ABORT).toString('base64')]);
    expect(await ask(lost)).toMatchObject(expired);
  });

  test("believes no other network's ledger", async () => {
    const { answers, sign, ask } = await scene();
    const transaction = await sign();
    await using other = await MockChain.create({ nns: false, magic: 222 });
    await other.mine(5);
    answers.invokescript = (params) => other.transport.request('invokescript', params);
    expect((await failure(ask(transaction))).code).toBe('WRONG_NETWORK');
  });
});

describe('an expiry that is read from blocks', () => {
  test.each([0, 2, 4])('is not proven without block %i', async (missing) => {
    const { chain, answers, sign, ask } = await scene();
    const lost = await sign();
    await chain.mine(3);
    answers.invokescript = refusing('RPC_ACCESS_DENIED');
    answers.getblock = ([height]) => (height === missing ? refusing('RPC_UNKNOWN_BLOCK')() : undefined);
    expect(await ask(lost)).toEqual({ kind: 'blind' });
  });

  test('is not proven by a block of another chain', async () => {
    const { chain, answers, honest, sign, mineWith, ask } = await scene();
    const transaction = await sign();
    const start = chain.snapshot();
    await chain.mine();
    const foreign = await honest('getblock', [2]);
    chain.revert(start);
    await mineWith(transaction);
    await chain.mine(3);
    answers.invokescript = refusing('RPC_ACCESS_DENIED');
    answers.gettransactionheight = refusing('RPC_UNKNOWN_TRANSACTION');
    answers.getblock = ([height]) => (height === 2 ? Promise.resolve(foreign) : undefined);
    expect(await ask(transaction, { madeAfter: 1 })).toEqual({ kind: 'blind' });
  });
});

test.each([
  [200_000, 5760, 2_102_400, 113_601],
  [200_000, 10, 100, 199_951],
  [200_000, 80, 100, 199_921],
  [30, 80, 100, 0],
])('valid until %i, with a window of %i and %i traceable blocks, it is in no block before %i', (...row) => {
  const [last, maxValidUntilBlockIncrement, maxTraceableBlocks, first] = row;
  expect(earliestBlock(last, { maxValidUntilBlockIncrement, maxTraceableBlocks })).toBe(first);
});

test('a rival shares a signer, and names the transaction or, under its nonce, what that one replaces', async () => {
  const { sign, bob } = await scene();
  const original = await sign();
  const unrelated = { ...original, nonce: (original.nonce ^ 1) >>> 0 };
  const first = { ...original, attributes: naming(original) };
  const second = { ...first, networkFee: first.networkFee + 1n };
  const stranger = { account: bob.scriptHash, scopes: [] };
  expect(isRival({ ...unrelated, attributes: naming(unrelated, original) }, original)).toBe(true);
  expect(isRival({ ...first, signers: [stranger, ...first.signers] }, original)).toBe(true);
  expect(isRival(first, { ...first, signers: [stranger, ...first.signers] })).toBe(true);
  expect(isRival(second, first)).toBe(true);
  expect(isRival(first, first)).toBe(false);
  expect(isRival({ ...second, nonce: unrelated.nonce }, first)).toBe(false);
  expect(isRival({ ...first, signers: [stranger] }, original)).toBe(false);
  expect(isRival({ ...original, attributes: naming(unrelated) }, original)).toBe(false);
});

describe('a replacement', () => {
  test('names every earlier attempt, outbids the dearest, and expires with the original', async () => {
    const { actor, pay } = await scene();
    const sent = await actor.send(pay(), { validUntilBlock: 4 });
    const dear = await actor.replace(sent, pay(2n), { extraNetworkFee: 10n ** 8n });
    const { transaction } = await actor.replace(sent, pay(3n));
    expect(transaction).toMatchObject({
      attributes: naming(sent.transaction, dear.transaction),
      networkFee: dear.transaction.networkFee + 1n,
      validUntilBlock: 4,
    });
  });

  test('of one that has just expired gets a window of its own', async () => {
    const { chain, actor, pay, sign } = await scene();
    const lost = await sign();
    await chain.mine(3);
    expect((await actor.replace(lost, pay())).transaction.validUntilBlock).toBeGreaterThan(4);
  });

  test("is refused for a stranger's transaction, and for one that is mined", async () => {
    const { chain, rpc, actor, bob, pay } = await scene();
    const sent = await actor.send(pay());
    const own = transfer(bob.address, bob.address, 1n);
    await expect(new Actor(rpc, bob).replace(sent, own)).rejects.toThrow('Only a signer');
    await chain.mine();
    const mined = { code: 'ALREADY_MINED', message: expect.stringContaining('was mined in block 2') };
    expect(await failure(actor.replace(sent, pay()))).toMatchObject(mined);
  });

  test("is refused once another process's is mined, while the original is still valid", async () => {
    const { actor, pay, sign, mineWith } = await scene();
    const original = await sign();
    const rival = await sign({ nonce: original.nonce, attributes: naming(original) });
    await mineWith(rival);
    const late = { code: 'ALREADY_MINED', message: expect.stringContaining(`replaced by ${hashTransaction(rival)}`) };
    expect(await failure(actor.replace(original, pay()))).toMatchObject(late);
  });

  test('is not sent while the pool, or the blocks, cannot be read', async () => {
    const { chain, answers, actor, pay, sign } = await scene();
    const lost = await sign();
    answers.getrawmempool = refusing('RPC_INVALID_PARAMS');
    expect((await failure(actor.replace(lost, pay()))).code).toBe('RPC_INVALID_PARAMS');
    answers.getrawmempool = refusing('RPC_ACCESS_DENIED');
    await chain.mine(3);
    answers.getblock = refusing('RPC_UNKNOWN_BLOCK');
    // Only the look at the ledger is refused, so the dry run would pass.
    const readsLedger = (script) => Buffer.from(script, 'base64').includes('currentIndex');
    answers.invokescript = ([script]) => (readsLedger(script) ? refusing('RPC_ACCESS_DENIED')() : undefined);
    expect((await failure(actor.replace(lost, pay()))).code).toBe('OUTCOME_UNKNOWN');
  });
});

describe('a refusal', () => {
  // A given nonce marks a transaction that an earlier run may have sent.
  const [fresh, stored] = [{}, { nonce: 7 }];

  test.each([
    ['RPC_INVALID_SCRIPT', stored, 'RPC_INVALID_SCRIPT'],
    ['RPC_INSUFFICIENT_NETWORK_FEE', stored, 'RPC_INSUFFICIENT_NETWORK_FEE'],
    ['RPC_POLICY_FAILED', fresh, 'RPC_POLICY_FAILED'],
    ['RPC_POLICY_FAILED', stored, 'SEND_UNCONFIRMED'],
    ['RPC_EXPIRED_TRANSACTION', fresh, 'SEND_UNCONFIRMED'],
  ])('%s of %j ends submit with %s', async (code, origin, ending) => {
    const { answers, actor, sign } = await scene();
    answers.sendrawtransaction = refusing(code);
    expect((await failure(actor.submit(await sign(origin)))).code).toBe(ending);
  });

  test.each([
    ['RPC_INVALID_SCRIPT', stored, 'RPC_INVALID_SCRIPT'],
    ['RPC_POLICY_FAILED', fresh, 'RPC_POLICY_FAILED'],
    ['RPC_POLICY_FAILED', stored, 'ABORTED'],
    ['RPC_INTERNAL_ERROR', fresh, 'ABORTED'],
  ])('%s of %j ends settle, which is stopped once it goes on to wait, with %s', async (code, origin, ending) => {
    const { answers, actor, sign } = await scene();
    answers.sendrawtransaction = refusing(code);
    const stop = new AbortController();
    const options = { signal: stop.signal, onError: () => stop.abort() };
    expect((await failure(actor.settle(await sign(origin), options))).code).toBe(ending);
  });

  test('of what is mined is none, even if the first look misses it', async () => {
    const { answers, actor, sign, mineWith } = await scene();
    const transaction = await sign(stored);
    await mineWith(transaction);
    answers.sendrawtransaction = refusing('RPC_INVALID_SCRIPT');
    expect((await actor.settle(transaction)).blockIndex).toBe(2);
    let looks = 0;
    answers.invokescript = () => (looks++ === 0 ? refusing('RPC_INVALID_PARAMS')() : undefined);
    expect((await actor.submit(transaction)).hash).toBe(hashTransaction(transaction));
  });

  test('is final for one bad signature among several, and in doubt where all are good', async () => {
    const { chain, answers, rpc, actor, pay } = await scene();
    const members = [1, 2, 3].map(key);
    const group = multisigSigner(
      2,
      members.map(({ publicKey }) => publicKey),
      members,
    );
    const several = new Actor(rpc, [chain.accounts[0], group]);
    const signed = await several.sign(await several.prepare(pay(), stored));
    const [own, shared] = signed.witnesses;
    const firstPush = shared.invocation.subarray(0, own.invocation.length);
    const withShared = (changes) => ({ ...signed, witnesses: [own, { ...shared, ...changes }] });
    answers.sendrawtransaction = refusing('RPC_VERIFICATION_FAILED');
    for (const invocation of [firstPush, Uint8Array.of(...firstPush, ...own.invocation)]) {
      expect((await failure(actor.submit(withShared({ invocation })))).code).toBe('RPC_VERIFICATION_FAILED');
      expect((await failure(actor.settle(withShared({ invocation })))).code).toBe('WRONG_NETWORK');
    }
    // Only a node can judge a witness that is not standard.
    for (const changes of [
      {},
      { verification: Uint8Array.of(Opcode.PUSHT) },
      { invocation: Uint8Array.of(Opcode.NOP) },
    ]) {
      expect((await failure(actor.submit(withShared(changes)))).code).toBe('SEND_UNCONFIRMED');
    }
  });
});
