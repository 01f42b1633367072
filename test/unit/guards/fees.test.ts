import { Actor, GAS, NEO, Opcode, computeNetworkFee, getFeePolicy, multisigSigner } from '@org/neo-sdk';
import { describe, expect, test } from 'vitest';
import { hashToBytes } from '../../../src/core/hash.js';
import { standardRpcError } from '../../../src/core/rpc/errors.js';
import { callScript } from '../../../src/core/script/call.js';
import { standInWitness } from '../../../src/core/transaction/address-signer.js';
import { encodeTransaction } from '../../../src/core/transaction/transaction.js';
import { prepareTransaction, scriptRoom } from '../../../src/rpc/actor/prepare.js';
import { takeUnsent } from '../../../src/rpc/actor/unsent.js';
import { faultOf } from '../../../src/rpc/errors.js';
import { failure } from '../../backends/rpc/fixtures.js';
import { key } from '../../support/keys.js';

const [alice, bob, carol] = [1, 2, 3].map(key);
const call = (method, more = {}) => ({ contract: GAS, method, ...more });
const work = call('symbol');
const integer = (value) => ({ type: 'Integer', value });
const halted = (more = {}) => ({ state: 'HALT', gasConsumed: 1001n, notifications: [], stack: [], ...more });
const faulted = (exception, more = {}) => halted({ state: 'FAULT', exception, ...more });
const codeOf = (promise) =>
  promise.then(
    () => 'ok',
    (error) => error.code,
  );

/** A node at height 9 with a window of 101 blocks, where a dry run costs 1,001 and the network fee is 200. */
function actorOn({ balance = 10n ** 8n, run = (_script) => halted(), fees = {}, signers = [alice], ...more } = {}) {
  const rpc = {
    getCachedVersion: async () => ({ protocol: { network: 42, maxValidUntilBlockIncrement: 101 } }),
    getBlockCount: async () => 10,
    invokeScript: async (script) => run(Buffer.from(script)),
    read: async () => integer(balance),
    calculateNetworkFee: async () => 200n,
    ...more,
  };
  return new Actor(rpc as never, signers, fees);
}

describe('fees', () => {
  test.each([
    [{}, {}, [1001n, 200n]],
    [{ feeMarginPercent: 10, extraNetworkFee: 5n }, {}, [1102n, 205n]],
    [{ feeMarginPercent: 10, extraNetworkFee: 5n }, { feeMarginPercent: 0, extraNetworkFee: 0n }, [1001n, 200n]],
    [{ feeMarginPercent: 10, extraNetworkFee: 5n }, { systemFee: 0n, networkFee: 7n }, [0n, 7n]],
  ])("with an actor's %o and a call's %o are %o", async (fees, options, expected) => {
    const { systemFee, networkFee } = await actorOn({ fees }).prepare(work, options);
    expect([systemFee, networkFee]).toEqual(expected);
  });

  test.each([
    [1201n, undefined, 'ok'],
    [1200n, undefined, 'FEE_ABOVE_LIMIT'],
    [1200n, 1201n, 'ok'],
    [1201n, 0n, 'FEE_ABOVE_LIMIT'],
  ])("of 1,201 under an actor's ceiling of %s and a call's of %s: %s", async (ceiling, maxFee, outcome) => {
    const actor = actorOn({ fees: { maxFee: ceiling } });
    expect(await codeOf(actor.prepare(work, { maxFee }))).toBe(outcome);
    expect(await codeOf(actor.sign(await actorOn().prepare(work), { maxFee }))).toBe(outcome);
  });

  test.each([
    ...['extraNetworkFee', 'maxFee', 'systemFee', 'networkFee'].flatMap((name) => [{ [name]: -1n }, { [name]: 5000 }]),
    { feeMarginPercent: -1 },
    { feeMarginPercent: 0.5 },
    { maxfee: 1n },
  ])('%o is refused', async (options) => {
    const error = await failure(actorOn().prepare(work, options));
    expect(error).toMatchObject({ code: 'INVALID_INPUT', message: expect.stringContaining(Object.keys(options)[0]) });
  });

  test('that are given need no dry run', async () => {
    const actor = actorOn({ run: () => faulted('no') });
    expect((await actor.prepare(work, { systemFee: 3n })).systemFee).toBe(3n);
  });
});

describe('the balance must cover the fees, and the most that the sender is down by', () => {
  const party = (account) =>
    account ? { type: 'ByteString', value: hashToBytes(account.scriptHash) } : { type: 'Any' };
  const moved = (from, to, amount, more = {}) => ({
    contract: GAS,
    eventName: 'Transfer',
    state: [party(from), party(to), integer(amount)],
    ...more,
  });

  test.each([
    ['nothing', [], 0n],
    ['two payments', [moved(alice, bob, 30n), moved(alice, carol, 4n)], 34n],
    ['a payment to itself', [moved(alice, alice, 30n)], 30n],
    ['a loan that comes back', [moved(alice, bob, 30n), moved(bob, alice, 30n), moved(alice, bob, 1n)], 30n],
    ['what it has just been given', [moved(undefined, alice, 20n), moved(alice, bob, 30n)], 10n],
    ["another's payment", [moved(bob, carol, 30n)], 0n],
    ['another token', [moved(alice, bob, 30n, { contract: NEO })], 0n],
    ['another event', [moved(alice, bob, 30n, { eventName: 'Approval' })], 0n],
  ])('%s', async (_, notifications, spending) => {
    const prepareWith = (balance) =>
      actorOn({ balance, signers: [alice, bob], run: () => halted({ notifications }) }).prepare(work);
    expect(await codeOf(prepareWith(1201n + spending))).toBe('ok');
    expect(await codeOf(prepareWith(1200n + spending))).toBe('INSUFFICIENT_GAS');
  });
});

test.each([
  [undefined, 60],
  [9, 'INVALID_INPUT'],
  [10, 10],
  [110, 110],
  [111, 'INVALID_INPUT'],
])('at height 9, with a window of 101, a last block of %s gives %s', async (validUntilBlock, expected) => {
  const prepared = await actorOn()
    .prepare(work, { validUntilBlock })
    .catch((error) => error);
  expect(prepared.code ?? prepared.validUntilBlock).toBe(expected);
});

test('equal payments are different transactions, unless their nonce is given', async () => {
  const nonces = async (options) =>
    new Set(await Promise.all([1, 2, 3].map(async () => (await actorOn().prepare(work, options)).nonce)));
  expect((await nonces({})).size).toBeGreaterThan(1);
  expect(await nonces({ nonce: 0 })).toEqual(new Set([0]));
});

test('only a transaction with a random nonce is known to be unsent, and to be in no block up to the height', async () => {
  const prepared = [await actorOn().prepare(work), await actorOn().prepare(work, { nonce: 123 })];
  expect(prepared.map(takeUnsent)).toEqual([9, undefined]);
  expect(prepared[0].witnesses).toEqual([]);
});

test.each([
  [199n, 205n],
  [201n, 206n],
])('a replacement that must pay %s pays %s, with a tip of 5', async (minNetworkFee, networkFee) => {
  const { rpc, signers } = actorOn();
  const plan = { signers, placeholders: [standInWitness()], minNetworkFee, extraNetworkFee: 5n };
  expect((await prepareTransaction(rpc, work, plan)).networkFee).toBe(networkFee);
});

test('a transaction may have 102,400 bytes, and no more', async () => {
  const placeholder = { invocation: new Uint8Array(1024), verification: new Uint8Array() };
  const contracts = Array.from({ length: 15 }, (_, index) => ({
    signer: { scriptHash: key(index + 2).scriptHash, placeholder, createWitness: async () => placeholder },
    rules: new Array(5).fill({
      action: 'Allow',
      condition: { type: 'Or', expressions: new Array(16).fill({ type: 'ScriptHash', hash: GAS }) },
    }),
  }));
  const actor = actorOn({ signers: [alice, ...contracts] });
  const sizeWith = async (length) =>
    encodeTransaction(await actor.sign(await actor.prepare(new Uint8Array(length)))).length;
  const { signers, witnesses } = await actor.sign(await actor.prepare(work));
  const room = scriptRoom(signers, witnesses);
  expect(await sizeWith(room)).toBe(102_400);
  await expect(actor.prepare(new Uint8Array(room + 1))).rejects.toThrow('102401 bytes');
  expect(scriptRoom(signers.slice(0, 1), witnesses.slice(0, 1))).toBe(65_535);
});

describe('a dry run', () => {
  test.each([
    [[], 'at least one call'],
    [Promise.resolve(work), 'A promise was given'],
    [[work, null], 'must be an object'],
    [[work, 'symbol'], 'must be an object'],
  ])('is not made of %o', async (bad, words) => {
    await expect(actorOn().prepare(bad as never)).rejects.toThrow(words);
  });

  test('frees its session, and does not fail with that', async () => {
    const ended = [];
    const terminateSession = (session) => (ended.push(session), Promise.reject(new Error('gone')));
    await actorOn({ terminateSession }).prepare(work);
    await actorOn({ terminateSession, run: () => halted({ session: 'one' }) }).prepare(work);
    expect(ended).toEqual(['one']);
  });

  const guarded = call('transfer', { failsIfFalse: 'too little' });
  const ASSERT = 'ASSERT is executed with false result.';
  test.each([
    [ASSERT, halted({ stack: [{ type: 'Boolean', value: false }] }), 'CALL_REFUSED'],
    [ASSERT, halted({ stack: [integer(1n), { type: 'Any' }] }), 'CALL_REFUSED'],
    [ASSERT, halted({ stack: [{ type: 'Boolean', value: true }] }), 'EXECUTION_FAULT'],
    [ASSERT, halted({ stack: [{ type: 'InteropInterface' }] }), 'EXECUTION_FAULT'],
    [ASSERT, halted(), 'EXECUTION_FAULT'],
    [ASSERT, faulted(ASSERT, { stack: [{ type: 'Any' }] }), 'EXECUTION_FAULT'],
    ['ABORT', halted({ stack: [{ type: 'Any' }] }), 'EXECUTION_FAULT'],
  ])('that faults tells a call that returned false from one that threw (%#)', async (exception, unguarded, code) => {
    const run = (script) => (script.at(-1) === Opcode.ASSERT ? faulted(exception) : unguarded);
    expect(await codeOf(actorOn({ run }).prepare(guarded))).toBe(code);
  });

  test('names the call that faults, where there are several', async () => {
    const run = (script) => (script.includes('bad') ? faulted('why') : halted());
    const messageOf = async (calls) => (await failure(actorOn({ run }).prepare(calls))).message;
    expect(await messageOf([call('bad'), work])).toMatch(/"bad" \(call 1 of 2\) ended in FAULT: why/);
    const { cause } = await failure(actorOn({ run }).sendAll([call('bad'), work, work]));
    expect(cause.message).toContain('"bad" (call 1 of 3)');
    for (const alone of [call('bad'), callScript(call('bad'))]) {
      expect(await messageOf(alone)).toBe('Nothing was sent: the dry run ended in FAULT: why');
    }
  });

  test.each([
    [halted({ stack: [integer(991n)], gasConsumed: 10n }), true],
    [halted({ stack: [integer(992n)], gasConsumed: 10n }), false],
    [faulted('no'), true],
  ])("blames the node's limit on GAS only if that is not above what was spent (%#)", async (probe, isBlamed) => {
    const run = (script) => (script.includes('symbol') ? faulted('gas limit is exceeded') : probe);
    expect((await failure(actorOn({ run }).prepare(work))).message.includes('MaxGasInvoke')).toBe(isBlamed);
  });
});

// The rules are those of `Helper.CalculateNetworkFee` and `TransactionAttribute.CalculateNetworkFee` in the C# node.
describe('the network fee, offline', () => {
  const free = { feePerByte: 0n, execPicoFeeFactor: 0n };
  const pair = multisigSigner(1, [bob.publicKey, carol.publicKey], [bob]);
  const feeOf = async (policy, attributes = []) => {
    const transaction = await actorOn({ signers: [alice, pair] }).prepare(work, { attributes });
    return computeNetworkFee(transaction, [pair, alice], { ...free, ...policy });
  };

  test('prices each witness, and rounds each up', async () => {
    // Two pushes and a check; three pushes, two counts and two checks.
    expect(await feeOf({ execPicoFeeFactor: 10_000n })).toBe(32_784n + 65_562n);
    expect(await feeOf({ execPicoFeeFactor: 1n })).toBe(4n + 7n);
  });

  test.each([
    [{ type: 'Conflicts', hash: `0x${'11'.repeat(32)}` }, 2n],
    [{ type: 'NotaryAssisted', keyCount: 4 }, 5n],
    [{ type: 'NotValidBefore', height: 1 }, 1n],
  ])('charges %j %s times', async (attribute, times) => {
    expect(await feeOf({ attributeFees: { [attribute.type]: 100n } }, [attribute])).toBe(100n * times);
    expect(await feeOf({}, [attribute])).toBe(0n);
  });

  test.each([{ feePerByte: -1n }, { execPicoFeeFactor: 30 }, { attributeFees: { Conflicts: -1n } }])(
    'is not computed from %o',
    async (policy) => {
      await expect(feeOf(policy)).rejects.toThrow('must be bigints');
    },
  );

  test('needs the signer of an account that has no witness', async () => {
    const transaction = await actorOn().prepare(work);
    expect(() => computeNetworkFee(transaction, [bob], free)).toThrow('pass its signer');
  });

  test('takes a FAULT for a price of a later hardfork, and no other failure', async () => {
    const NOTARY_ASSISTED = 0x22;
    const isLater = ({ method, args }) => method === 'getExecPicoFeeFactor' || args[0] === NOTARY_ASSISTED;
    const policyOn = (fails, error) =>
      getFeePolicy({
        read: (asked) => (fails(asked) ? Promise.reject(error) : Promise.resolve(integer(30n))),
      } as never);
    expect(await policyOn(isLater, faultOf('It'))).toMatchObject({
      execPicoFeeFactor: 300_000n,
      attributeFees: { NotaryAssisted: 0n, Conflicts: 30n },
    });
    expect(await codeOf(policyOn(isLater, standardRpcError('RPC_INTERNAL_ERROR')))).toBe('RPC_INTERNAL_ERROR');
    expect(await codeOf(policyOn(({ args }) => args[0] === 0x21, faultOf('It')))).toBe('EXECUTION_FAULT');
  });
});
