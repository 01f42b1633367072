import { GAS, InvalidInputError, hashTransaction } from '@org/neo-sdk';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { standardRpcError } from '../../../src/core/rpc/errors.js';
import { callScript } from '../../../src/core/script/call.js';
import { sendAll } from '../../../src/rpc/actor/send-all.js';
import { OutcomeUnknownError, TransactionError, faultOf } from '../../../src/rpc/errors.js';
import { failure, range } from '../../backends/rpc/fixtures.js';

const HASH = `0x${'ab'.repeat(32)}` as const;
const calls = range(0, 5).map((index) => ({ contract: GAS, method: `pay${index}` }));
const verdict = (code) => new TransactionError(code, 'No.', HASH, 9);
const expired = verdict('TRANSACTION_EXPIRED');
const outcomesOf = ({ reports }) => reports.map(({ outcome }) => outcome).join(' ');
const sizesOf = (transactions) => transactions.map(({ systemFee }) => Number(systemFee));

/** Each call costs 1, and two fit unless a test says otherwise. `endings` are the failures of the first settlings. */
function payer(endings = [], changes = {}) {
  const settled = [];
  const saved = [];
  let nonce = 0;
  const sender = {
    maxScriptBytes: 65_535,
    prepare: async (part) => ({
      ...{ version: 0, nonce: nonce++, systemFee: BigInt(part.length), networkFee: 0n, validUntilBlock: 9 },
      ...{ signers: [{ account: GAS, scopes: [] }], attributes: [], script: callScript(part), witnesses: [] },
    }),
    sign: async (transaction) => transaction,
    async settle(transaction) {
      const ending = endings[settled.push(transaction) - 1];
      if (ending) throw ending;
      return { hash: hashTransaction(transaction), blockIndex: settled.length };
    },
    ...changes,
  };
  const save = (checkpoint) => saved.push(checkpoint);
  const run = (options = {}, list = calls) => sendAll(sender as never, list, { maxSystemFee: 2n, save, ...options });
  return { run, sender, settled, saved };
}

describe('a transaction of sendAll', () => {
  const [NOT_DONE, UNKNOWN] = ['done done not-done not-done not-done', 'done done unknown unknown not-done'];

  test.each([
    ['a refusal', standardRpcError('RPC_POLICY_FAILED'), NOT_DONE],
    ['a FAULT in a block', faultOf('It', 'why', { state: 'FAULT' } as never), NOT_DONE],
    ['a FAULT of a read', faultOf('It', 'why'), UNKNOWN],
    ['a replacement, which may have paid', verdict('TRANSACTION_REPLACED'), UNKNOWN],
    ['a lost reply', verdict('SEND_UNCONFIRMED'), UNKNOWN],
    ['an outage', new OutcomeUnknownError('Who knows.', HASH, 9), UNKNOWN],
    ['a look-alike of an expiry', Object.assign(new Error('No.'), { code: expired.code, receipt: {} }), UNKNOWN],
  ])('is signed anew after %s only if that proves it not done', async (_, ending, outcomes) => {
    const { run, settled, saved } = payer([undefined, ending]);
    const error = await failure(run());
    expect([error.cause, outcomesOf(error), error.checkpoint]).toEqual([ending, outcomes, saved.at(-1)]);
    expect(error.message).toMatch(
      outcomes === UNKNOWN ? /^2 of 5 calls are done, and 2 more may/ : /^2 of 5 .* done\./,
    );
    await run({ resume: error.checkpoint });
    expect(sizesOf(settled)).toEqual([2, 2, 2, 1]);
    expect(hashTransaction(settled[2]) === hashTransaction(settled[1])).toBe(outcomes === UNKNOWN);
  });

  test('that expires is signed anew, twice at most', async () => {
    const lucky = payer([expired, expired, undefined, expired, expired]);
    expect((await lucky.run()).map(({ blockIndex }) => blockIndex)).toEqual([3, 3, 6, 6, 7]);
    expect(new Set(lucky.settled.map(hashTransaction)).size).toBe(7);
    const unlucky = payer([undefined, expired, expired, expired]);
    expect([outcomesOf(await failure(unlucky.run())), unlucky.settled.length]).toEqual([NOT_DONE, 4]);
  });

  test('stays in doubt when onError throws the refusal that it was told of', async () => {
    const refusal = standardRpcError('RPC_MEMPOOL_FULL');
    const settle = async (_, { onError }) => (onError(refusal), { hash: HASH, blockIndex: 1 });
    const onError = (error) => {
      throw error;
    };
    const error = await failure(payer([], { settle }).run({ onError }));
    expect([error.cause, outcomesOf(error)]).toEqual([refusal, 'unknown unknown not-done not-done not-done']);
  });

  test('is not sent until its checkpoint is stored, also after resume', async () => {
    const { run, settled } = payer();
    const save = () => Promise.reject(new Error('The disk is full.'));
    const { checkpoint } = await failure(run({ save }));
    await failure(run({ save, resume: checkpoint }));
    expect(settled).toEqual([]);
  });

  test('is not sent once the run is cancelled, even if a device then signs it', async () => {
    const stop = new AbortController();
    const { run, settled } = payer([], { sign: async (transaction) => (stop.abort(), transaction) });
    expect([(await failure(run({ signal: stop.signal }))).cause.code, settled]).toEqual(['ABORTED', []]);
  });
});

describe('sendAll', () => {
  test('reports its progress, and repeats nothing after its last checkpoint', async () => {
    const { run, settled, saved } = payer();
    const progress = [];
    const reports = await run({ onProgress: ({ done, total }) => progress.push(`${done}/${total}`) });
    expect(await run({ resume: saved.at(-1) })).toEqual(reports);
    expect([progress, sizesOf(settled)]).toEqual([
      ['2/5', '4/5', '5/5'],
      [2, 2, 1],
    ]);
  });

  test('leaves no timer behind', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    await payer().run({ timeout: 1000 });
    expect(vi.getTimerCount()).toBe(0);
  });

  test('makes the calls that it was given, whatever becomes of the list', async () => {
    const { run, settled } = payer();
    const list = [...calls];
    await run({ onProgress: () => list.shift() }, list);
    expect(Buffer.concat(settled.map(({ script }) => script))).toEqual(Buffer.from(callScript(calls)));
  });

  test('resumes only over the calls that are done or signed, and lets later ones change', async () => {
    const { run, settled } = payer([undefined, verdict('SEND_UNCONFIRMED')]);
    const { checkpoint: resume } = await failure(run());
    const changedAt = (index) => calls.with(index, { contract: GAS, method: 'other' });
    await expect(run({ resume }, changedAt(1))).rejects.toThrow('Calls 1 to 2 are not those');
    for (const list of [changedAt(3), calls.slice(0, 3), calls.slice(0, 2)]) {
      await expect(run({ resume }, list)).rejects.toThrow('Calls 3 to 4 are not those');
    }
    expect(settled).toHaveLength(2);
    expect(await run({ resume }, changedAt(4))).toHaveLength(5);
  });

  test.each([
    ['of a later release', (text) => text.replace('"version":1', '"version":2'), 'version 2'],
    ['with a done part of no calls', (text) => text.replace('"count":2', '"count":0'), 'no calls'],
    [
      'with a signed part of no calls',
      (text) => text.replace('"signed":{"count":2', '"signed":{"count":0'),
      'no calls',
    ],
    ['that is too long', (text) => text.padEnd(2 ** 24 + 1), 'at most 16777216'],
    ['that is no text', (text) => JSON.parse(text), 'resume must be the text'],
  ])('refuses a checkpoint %s', async (_, spoil, words) => {
    const { run } = payer([undefined, verdict('SEND_UNCONFIRMED')]);
    await expect(run({ resume: spoil((await failure(run())).checkpoint) })).rejects.toThrow(words);
  });

  test.each([
    [{ maxSystemFee: 2 }, calls],
    [{ maxFee: -1n }, calls],
    [{ resumes: '' }, calls],
    [{}, new Set(calls)],
    [{}, [...calls, null]],
  ])('sends nothing on bad input (%#)', async (options, list) => {
    const { run, settled } = payer();
    expect([(await failure(run(options, list as never))).code, settled]).toEqual(['INVALID_INPUT', []]);
  });
});

describe('a transaction holds as many calls as fit', () => {
  const callBytes = callScript(calls[0]).length;

  test.each([
    [3 * callBytes, 9n, [3, 2]],
    [3 * callBytes - 1, 9n, [2, 2, 1]],
    [1, 9n, [1, 1, 1, 1, 1]],
    [65_535, 4n, [4, 1]],
    [65_535, 0n, [1, 1, 1, 1, 1]],
    [65_535, undefined, [5]],
  ])('%i bytes and a system fee of %s', async (maxScriptBytes, maxSystemFee, sizes) => {
    const { run, settled } = payer([], { maxScriptBytes });
    await run({ maxSystemFee });
    expect(sizesOf(settled)).toEqual(sizes);
  });

  test.each([
    [new InvalidInputError('No.', { code: 'INSUFFICIENT_GAS' }), [2, 1]],
    [standardRpcError('RPC_INTERNAL_ERROR'), [2]],
  ])('before the one that fails with %s', async (error, sizes) => {
    const { prepare } = payer().sender;
    const failing = (part) => (part.includes(calls[3]) ? Promise.reject(error) : prepare(part));
    const { run, settled } = payer([], { maxScriptBytes: 2 * callBytes, prepare: failing });
    expect([(await failure(run())).cause, sizesOf(settled)]).toEqual([error, sizes]);
  });
});
