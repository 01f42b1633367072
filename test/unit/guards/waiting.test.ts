import { ClosedError, InvalidInputError, NetworkError, hashTransaction } from '@org/neo-sdk';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { RpcError, standardRpcError } from '../../../src/core/rpc/errors.js';
import { isFoundSomewhere, relay } from '../../../src/rpc/actor/relay.js';
import { noteReplacement, noteUnsent, takeUnsent } from '../../../src/rpc/actor/unsent.js';
import { HttpError } from '../../../src/rpc/errors.js';
import { askAround } from '../../../src/rpc/outcome/ask-around.js';
import { follow } from '../../../src/rpc/outcome/follow.js';
import { rivalsInPool } from '../../../src/rpc/outcome/pool.js';
import { requireHalt } from '../../../src/rpc/outcome/receipt.js';
import { remember } from '../../../src/rpc/outcome/replacements.js';
import { failure, range } from '../../backends/rpc/fixtures.js';
import { inTurns, newTransaction, outcomeOf, pass, refusing, scriptedNode } from './scripted-node.js';

const failing = (error) => () => Promise.reject(error);
const rivalOf = (original) => ({ ...original, attributes: [{ type: 'Conflicts', hash: hashTransaction(original) }] });

function scene() {
  const node = scriptedNode();
  const transaction = newTransaction();
  const hash = hashTransaction(transaction);
  const resend = vi.fn(async () => {});
  const heard = [];
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  function wait(options = {}, followed = {}) {
    const settings = { signal: stop.signal, onError: (error) => heard.push(error.code), ...options };
    const waiting = follow(node.rpc as never, { hash, transaction, resend, ...followed } as never, settings);
    waiting.catch(() => {});
    return waiting;
  }
  return { ...node, transaction, hash, resend, heard, stop, wait };
}

describe('a wait', () => {
  test('ends at the block that holds the transaction, and stops watching', async () => {
    const { chain, mine, transaction, hash, wait, heard } = scene();
    const waiting = wait();
    expect(await outcomeOf(waiting, 100)).toBe('waiting');
    mine(transaction);
    expect(await outcomeOf(waiting, 0)).toEqual({ hash, blockIndex: 11, state: 'HALT', gasConsumed: 5n });
    expect([chain.watches, heard]).toEqual([0, []]);
  });

  test('ends with an expiry as soon as that is proven', async () => {
    const { chain, wait, heard } = scene();
    chain.height = 20;
    expect([(await outcomeOf(wait(), 0)).code, heard]).toEqual(['TRANSACTION_EXPIRED', []]);
  });

  test.each([
    ['TIMEOUT', () => {}],
    ['ABORTED', (stop) => stop.abort()],
  ])('that ends with %s says that the outcome is unknown', async (code, end) => {
    const { hash, wait, stop, heard } = scene();
    const waiting = wait({ timeout: 500 });
    await pass(100);
    end(stop);
    const message = expect.stringContaining('Do not send another');
    expect(await outcomeOf(waiting)).toMatchObject({ code, hash, validUntilBlock: 20, message });
    expect(heard).toEqual([]);
  });

  test.each([new ClosedError('Closed.'), new TypeError('A bug.')])('ends at once with %s', async (error) => {
    const { rpc, wait, resend, heard } = scene();
    resend.mockRejectedValue(error);
    expect(await outcomeOf(wait(), 3000)).toBe(error);
    rpc.invokeScript = failing(error);
    expect([await outcomeOf(wait(), 0), heard]).toEqual([error, []]);
  });

  test('rides out an outage of under a minute, each time, and then says that it does not know', async () => {
    const { rpc, honest, mine, hash, wait, heard } = scene();
    const outage = new NetworkError('Down.');
    const waiting = wait();
    for (let round = 0; round < 2; round++) {
      rpc.invokeScript = failing(outage);
      mine();
      expect(await outcomeOf(waiting, 54_000)).toBe('waiting');
      rpc.invokeScript = honest.invokeScript;
      await pass(6000);
    }
    expect(heard.length).toBeLessThan(50);
    rpc.invokeScript = failing(outage);
    mine();
    const unknown = { code: 'OUTCOME_UNKNOWN', hash, validUntilBlock: 20, blockIndex: undefined, cause: outage };
    expect(await outcomeOf(waiting, 66_000)).toMatchObject(unknown);
  });

  test.each([
    [new HttpError('No.', 401), 'OUTCOME_UNKNOWN'],
    [new HttpError('No.', 403), 'OUTCOME_UNKNOWN'],
    [new HttpError('No.', 404), 'OUTCOME_UNKNOWN'],
    [new InvalidInputError('No.', { code: 'WRONG_NETWORK' }), 'OUTCOME_UNKNOWN'],
    [new HttpError('No.', 502), undefined],
  ])('gives up sooner on what will not pass (%#)', async (error, code) => {
    const { rpc, wait, heard } = scene();
    rpc.invokeScript = failing(error);
    expect((await outcomeOf(wait(), 5000)).code).toBe(code);
    expect(heard.length).toBeGreaterThan(3);
  });

  test.each([
    [9000, 9000],
    [3_600_000, 60_000],
  ])('that is asked for a pause of %i ms makes one of %i', async (retryAfter, pause) => {
    const { rpc, honest, mine, transaction, wait } = scene();
    mine(transaction);
    rpc.getTransactionHeight = inTurns(failing(new HttpError('Later.', 429, retryAfter)), honest.getTransactionHeight);
    const waiting = wait();
    expect(await outcomeOf(waiting, pause - 1)).toBe('waiting');
    expect((await outcomeOf(waiting, 1)).state).toBe('HALT');
  });

  test('does not add up refusals between which a node answered', async () => {
    const { rpc, honest, mine, wait, heard } = scene();
    const waiting = wait();
    for (let round = 0; round < 9; round++) {
      rpc.invokeScript = inTurns(failing(new HttpError('No.', 403)), honest.invokeScript);
      mine();
      expect(await outcomeOf(waiting, 900)).toBe('waiting');
    }
    expect(heard).toHaveLength(9);
  });

  test('says that it does not know where no node has the blocks', async () => {
    const { rpc, chain, wait } = scene();
    chain.height = 30;
    Object.assign(rpc, { invokeScript: refusing('RPC_ACCESS_DENIED'), getBlock: refusing('RPC_UNKNOWN_BLOCK') });
    const message = expect.stringContaining('keeps old blocks');
    expect(await outcomeOf(wait(), 60_000)).toMatchObject({ code: 'OUTCOME_UNKNOWN', message });
  });

  test('looks again on a chain that makes no block, ever more seldom', async () => {
    const { rpc, honest, wait } = scene();
    const looks = (rpc.getCachedVersion = vi.fn(honest.getCachedVersion));
    const waiting = wait();
    await pass(60_000);
    looks.mockClear();
    expect(await outcomeOf(waiting, 60_000)).toBe('waiting');
    expect(looks.mock.calls.length).toBeGreaterThan(0);
    expect(looks.mock.calls.length).toBeLessThan(20);
  });

  test('asks past a node that is behind, and ends on its own when all are', async () => {
    const { rpc, honest, mine, transaction, wait } = scene();
    const waiting = wait();
    const stale = vi.fn();
    rpc.invokeScript = async (script) => {
      const run = await honest.invokeScript(script);
      stale.mockResolvedValue(run);
      return run;
    };
    mine();
    await pass(100);
    rpc.invokeScript = inTurns(stale, stale, stale, stale, stale, honest.invokeScript);
    mine(transaction);
    expect(await outcomeOf(waiting, 0)).toBe('waiting');
    expect((await outcomeOf(waiting, 500)).blockIndex).toBe(12);
  });
});

describe('a waiting transaction', () => {
  test('is sent again once the node has lost it, through refusals', async () => {
    const { chain, mine, transaction, hash, wait, resend, heard } = scene();
    const waiting = wait();
    await pass(100);
    chain.pool.set(hash, transaction);
    mine();
    await pass(100);
    expect(resend).not.toHaveBeenCalled();
    chain.pool.clear();
    resend.mockImplementationOnce(refusing('RPC_MEMPOOL_FULL'));
    for (let round = 0; round < 2; round++) {
      mine();
      expect(await outcomeOf(waiting, 100)).toBe('waiting');
    }
    expect([resend.mock.calls.length, heard]).toEqual([2, ['RPC_MEMPOOL_FULL']]);
  });

  test('is not sent again once this process has replaced it', async () => {
    const { transaction, wait, resend } = scene();
    remember(remember(new Map(), transaction as never), rivalOf(transaction));
    expect(await outcomeOf(wait())).toBe('waiting');
    expect(resend).not.toHaveBeenCalled();
  });

  test('is sent again beside another replacement of the same original, which does not name it', async () => {
    const { wait, resend } = scene();
    const original = newTransaction();
    const [own, sibling] = [1n, 2n].map((networkFee) => ({ ...rivalOf(original), networkFee }));
    remember(remember(new Map(), own), sibling);
    expect(await outcomeOf(wait({}, { hash: hashTransaction(own), transaction: own }))).toBe('waiting');
    expect(resend).toHaveBeenCalled();
  });

  test.each([{ resend: refusing('RPC_INVALID_ATTRIBUTE') }, { resend: undefined }])(
    "is given up before its last block for another process's mined replacement (%#)",
    async (followed) => {
      const { mine, transaction, wait } = scene();
      mine(rivalOf(transaction));
      const replacedBy = hashTransaction(rivalOf(transaction));
      expect(await outcomeOf(wait({}, followed))).toMatchObject({ code: 'TRANSACTION_REPLACED', replacedBy });
    },
  );
});

describe('a mined transaction', () => {
  test.each([
    ['RPC_METHOD_NOT_FOUND', 'FAULT'],
    ['RPC_ACCESS_DENIED', 'HALT'],
    ['RPC_UNKNOWN_TRANSACTION', 'FAULT'],
  ])('whose log gets %s has its state, %s, and its system fee', async (code, state) => {
    const { rpc, mine, transaction, hash, wait } = scene();
    mine(transaction, state);
    rpc.getApplicationLog = refusing(code);
    const receipt = { hash, blockIndex: 11, state, gasConsumed: 7n, notifications: [], logUnavailable: true };
    expect(await outcomeOf(wait())).toMatchObject(receipt);
    rpc.getTransactionStatus = async () => ({});
    expect(await outcomeOf(wait())).toMatchObject(receipt);
  });

  test.each([
    ['MALFORMED_DATA', async () => ({ executions: [] })],
    ['RPC_INTERNAL_ERROR', refusing('RPC_INTERNAL_ERROR')],
  ])('has its log asked for again after %s', async (code, answer) => {
    const { rpc, honest, mine, transaction, wait, heard } = scene();
    mine(transaction);
    rpc.getApplicationLog = inTurns(answer, honest.getApplicationLog);
    expect([(await outcomeOf(wait())).gasConsumed, heard]).toEqual([5n, [code]]);
  });

  test('that has no log is not taken for pending by a node that is behind', async () => {
    const { rpc, chain, wait, resend } = scene();
    rpc.getTransactionHeight = async () => chain.height + 1;
    rpc.getTransactionStatus = async () => ({});
    expect(await outcomeOf(wait(), 60_000)).toMatchObject({ code: 'OUTCOME_UNKNOWN', blockIndex: 11 });
    expect(resend).not.toHaveBeenCalled();
  });

  test.each([false, true])('of which no node has the state is not called a success (a fallback: %s)', async (other) => {
    const { rpc, mine, transaction, hash, wait } = scene();
    const fallback = newTransaction();
    mine(other ? fallback : transaction, 'NONE');
    Object.assign(rpc, { getApplicationLog: refusing('RPC_METHOD_NOT_FOUND'), getTransactionStatus: async () => ({}) });
    const error = await outcomeOf(wait({}, { fallbacks: [hashTransaction(fallback as never)] }));
    expect(error).toMatchObject({ code: 'OUTCOME_UNKNOWN', hash, blockIndex: other ? undefined : 11 });
    expect(error.message).toContain(other ? 'could tell whether transaction' : 'was mined in block 11');
  });

  test('that ended in HALT is given as it is', () => {
    const receipt = { state: 'HALT' };
    expect(requireHalt(receipt as never)).toBe(receipt);
  });

  test.each([
    [{ exception: 'why' }, 'FAULT: why'],
    [{ logUnavailable: true }, 'keeps no log'],
  ])('that ended in FAULT is thrown with its receipt (%#)', (more, words) => {
    const receipt = { state: 'FAULT', ...more };
    const thrown = { code: 'EXECUTION_FAULT', receipt, message: expect.stringContaining(words) };
    expect(() => requireHalt(receipt as never)).toThrow(expect.objectContaining(thrown));
  });
});

test.each([
  ['RPC_UNKNOWN_BLOCK', 7, true],
  ['RPC_METHOD_NOT_FOUND', 7, false],
  ['RPC_INVALID_PARAMS', 1, false],
])('a call that gets %s is made %i times (with pauses: %s)', async (code, times, pauses) => {
  scriptedNode();
  const ask = vi.fn(refusing(code));
  const asking = askAround(ask, undefined);
  expect((await outcomeOf(asking, 1000)) === 'waiting').toBe(pauses);
  expect([(await outcomeOf(asking, 2000)).code, ask.mock.calls.length]).toEqual([code, times]);
});

describe("a node's pool", () => {
  test('shows a replacement among its first 512 transactions, verified or not, each once', async () => {
    const { rpc, chain, transaction } = scene();
    const rivals = [0n, 1n, 2n, 3n].map((networkFee) => ({ ...rivalOf(transaction), networkFee }));
    const [first, last, beyond, stranger] = [...rivals.slice(0, 3), newTransaction()].map((each) => {
      chain.pool.set(hashTransaction(each), each);
      return hashTransaction(each);
    });
    const known = hashTransaction(rivals[3]);
    remember(remember(new Map(), transaction as never), rivals[3]);
    const gone = `0x${'00'.repeat(32)}`;
    const verified = [known, gone, ...new Array(7).fill(stranger), first, ...new Array(502).fill(stranger)];
    rpc.getRawMempool = async () => ({ verified, unverified: [last, beyond] });
    expect(await rivalsInPool(rpc as never, transaction as never, undefined)).toEqual(rivals.slice(0, 2));
  });

  test('counts as empty where it is hidden, and not where it cannot be read', async () => {
    const { rpc, chain, transaction, hash } = scene();
    const read = () => rivalsInPool(rpc as never, transaction as never, undefined);
    chain.pool.set(hash, transaction);
    for (const method of ['getRawTransaction', 'getRawMempool']) {
      rpc[method] = refusing('RPC_INTERNAL_ERROR');
      expect((await failure(read())).code).toBe('RPC_INTERNAL_ERROR');
    }
    rpc.getRawMempool = refusing('RPC_ACCESS_DENIED');
    expect(await read()).toEqual([]);
  });
});

describe('sending', () => {
  const relayed = (error, transaction = newTransaction()) => relay(transaction as never, Promise.reject(error));

  test('counts as done where the node has it already, and as refused only with proof', async () => {
    const [refusal, misuse] = [standardRpcError('RPC_MEMPOOL_FULL'), new InvalidInputError('No.')];
    expect(await relayed(standardRpcError('RPC_ALREADY_IN_POOL'))).toBeUndefined();
    expect(await relayed(refusal)).toBe(refusal);
    expect(await failure(relayed(misuse))).toBe(misuse);
    for (const cause of [new RpcError(-32000, 'Upstream timed out'), new NetworkError('Reset.')]) {
      expect(await failure(relayed(cause))).toMatchObject({ code: 'SEND_UNCONFIRMED', validUntilBlock: 20, cause });
    }
  });

  test('in doubt hands back the transaction, unless only the notary service can complete it', async () => {
    const height = { type: 'NotValidBefore', height: 1 };
    const plain = newTransaction({ attributes: [height] });
    const assisted = newTransaction({ attributes: [height, { type: 'NotaryAssisted', keyCount: 1 }] });
    expect((await failure(relayed(new NetworkError('Reset.'), plain))).transaction).toBe(plain);
    expect((await failure(relayed(new NetworkError('Reset.'), assisted))).transaction).toBeUndefined();
  });

  test.each([
    [2, true],
    [3, false],
  ])('that was refused is looked for three times (%i looks miss it)', async (misses, isFound) => {
    const find = inTurns(...new Array(misses).fill(refusing('RPC_UNKNOWN_TRANSACTION')), async () => ({}));
    expect(await isFoundSomewhere(find)).toBe(isFound);
  });

  test('is a first attempt once, and again for a replacement of what was made here', () => {
    const [own, stored] = [newTransaction(), newTransaction()] as never[];
    noteUnsent(own, 0);
    const anothers = { ...(own as object), signers: [{ account: `0x${'11'.repeat(20)}` }] } as never;
    expect([anothers, stored, own, own].map(takeUnsent)).toEqual([undefined, undefined, 0, undefined]);
    [own, stored].forEach(noteReplacement);
    expect([own, stored].map(takeUnsent)).toEqual([0, undefined]);
  });

  test('remembers the last 4,096 transactions as unsent', () => {
    const model = newTransaction({ signers: [{ account: `0x${'22'.repeat(20)}` }] });
    const made = range(0, 4097).map((nonce) => ({ ...model, nonce }) as never);
    for (const transaction of made) noteUnsent(transaction, 5);
    expect(made.map(takeUnsent).lastIndexOf(undefined)).toBe(0);
  });
});
