import { GAS, NetworkError, NotaryActor, hashTransaction, multisigSigner, watchOnlySigner } from '@org/neo-sdk';
import { describe, expect, test, vi } from 'vitest';
import { NOTARY } from '../../../src/rpc/notary/deposit.js';
import { chooseFallbackHeight } from '../../../src/rpc/notary/fallback.js';
import { failure } from '../../backends/rpc/fixtures.js';
import { key } from '../../support/keys.js';
import { inTurns, newTransaction, outcomeOf, refusing, scriptedNode } from './scripted-node.js';

const [alice, bob, carol] = [1, 2, 3].map(key);
const pairWith = (...keys) => multisigSigner(2, [alice.publicKey, bob.publicKey], keys);
const pair = pairWith(alice);
const NONE = new Uint8Array();
const blank = (signer) => ({ invocation: NONE, verification: signer.placeholder.verification });
const taken = async () => {};
const lost = () => Promise.reject(new NetworkError('Reset.'));
const refused = refusing('RPC_INSUFFICIENT_FUNDS');
const approve = () => true;

const [PAIR, SERVICE] = [
  { account: pair.scriptHash, scopes: ['CalledByEntry'] },
  { account: NOTARY, scopes: [] },
];
const CONTRACT_WITNESS = { invocation: NONE, verification: NONE };
const mainWith = (changes = {}) =>
  newTransaction({
    signers: [PAIR, SERVICE],
    attributes: [{ type: 'NotaryAssisted', keyCount: 2 }],
    witnesses: [blank(pair), CONTRACT_WITNESS],
    ...changes,
  });
/** Carol comes first, and pays. */
const sponsored = (scopes = ['CalledByEntry']) => ({
  signers: [{ account: carol.scriptHash, scopes: ['Global'] }, { ...PAIR, scopes }, SERVICE],
  attributes: [
    { type: 'NotValidBefore', height: 1 },
    { type: 'NotaryAssisted', keyCount: 3 },
  ],
  witnesses: [blank(watchOnlySigner(carol.publicKey)), blank(pair), CONTRACT_WITNESS],
});

/** A fallback costs 100. `answers` are those of the node to each request in turn. */
function scene({ signers = [pair], answers = [taken], deposit = [1000, 99], options = {} } = {}) {
  const node = scriptedNode();
  const { getCachedVersion } = node.honest;
  const submit = vi.fn(inTurns(...answers));
  Object.assign(node.rpc, {
    getCachedVersion: async () => ({ protocol: { ...(await getCachedVersion()).protocol, p2pSigExtensions: true } }),
    readMany: async () => [...deposit, 20, node.chain.height].map((it) => ({ type: 'Integer', value: BigInt(it) })),
    calculateNetworkFee: async () => 100n,
    getRawNotaryTransaction: refusing('RPC_UNKNOWN_TRANSACTION'),
    submitNotaryRequest: submit,
  });
  const notary = new NotaryActor(node.rpc as never, signers, options);
  const main = mainWith();
  const cosign = (transaction = main, more = {}) => notary.cosign(transaction as never, { approve, ...more });
  const submitted = () => submit.mock.calls.map(([request]) => request);
  return { ...node, notary, main, cosign, submitted };
}

// The bounds are those of `verifyTxAttributes` in neo-go's `core/blockchain.go`.
test.each([
  [12, undefined, 11],
  [20, undefined, 15],
  [50, undefined, 30],
  [45, 25, 25],
  [45, 30, 30],
  [20, 11, 11],
  [20, 19, 19],
  [45, 24, 'from 25 to 30'],
  [45, 31, 'from 25 to 30'],
  [20, 10, 'from 11 to 19'],
  [20, 20, 'from 11 to 19'],
  [11, undefined, 'from 12 to 50, not 11'],
  [51, undefined, 'from 12 to 50, not 51'],
])('at height 10, with a delta of 20, a request until %i that wants its fallback at %s: %s', (last, wanted, result) => {
  const choose = () =>
    chooseFallbackHeight({ validUntilBlock: last } as never, { height: 10, maxDelta: 20 } as never, wanted);
  if (typeof result === 'number') expect(choose()).toBe(result);
  else expect(choose).toThrow(result);
});

// As `isValid` in neo-go's `network/payload/notary_request.go` wants them.
test('each key has a fallback of its own, which does nothing and conflicts with the main transaction', async () => {
  const { main, cosign, submitted } = scene({ signers: [pairWith(alice, bob)], options: { payer: carol } });
  await cosign();
  const fallback = {
    ...{ systemFee: 0n, networkFee: 100n, validUntilBlock: 20, script: Uint8Array.of(0x40) },
    signers: [SERVICE, { account: carol.scriptHash, scopes: [] }],
    attributes: [
      { type: 'NotaryAssisted', keyCount: 0 },
      { type: 'NotValidBefore', height: 15 },
      { type: 'Conflicts', hash: hashTransaction(main as never) },
    ],
    witnesses: [{ invocation: Uint8Array.of(0x0c, 64, ...new Uint8Array(64)), verification: NONE }, {}],
  };
  expect(submitted()).toMatchObject([{ fallback }, { fallback }]);
  expect(submitted().map(({ witness }) => witness.invocation.length)).toEqual([66, 66]);
  expect(new Set(submitted().map((request) => hashTransaction(request.fallback))).size).toBe(2);
});

describe('cosign', () => {
  test.each([
    ['no attribute', { attributes: [] }, 'not the main'],
    ['no Notary', { signers: [PAIR, { ...SERVICE, account: GAS }] }, 'not the main'],
    ['Notary as its sender', { signers: [SERVICE, PAIR], witnesses: [CONTRACT_WITNESS, blank(pair)] }, 'not the main'],
    ['a scope for Notary', { signers: [PAIR, { ...SERVICE, scopes: ['Global'] }] }, 'not the main'],
    ['no witnesses', { witnesses: [] }, 'not the main'],
    ["another's script", { witnesses: [blank(watchOnlySigner(bob.publicKey)), CONTRACT_WITNESS] }, "another account's"],
    ['a wrong count of keys', { attributes: [{ type: 'NotaryAssisted', keyCount: 3 }] }, 'declares 3 keys'],
    ['a wider scope', sponsored(['Global']), 'other scopes (Global)'],
  ])('asks nobody about a transaction with %s', async (_, changes, words) => {
    const error = await failure(scene().cosign(mainWith(changes), { approve: expect.fail }));
    expect(error).toMatchObject({ code: 'INVALID_NOTARY_REQUEST', message: expect.stringContaining(words) });
  });

  test('needs a key of one of the signers', async () => {
    await expect(scene({ signers: [carol, pairWith()] }).cosign()).rejects.toThrow('none of the keys');
  });

  test.each([[[]], [['CalledByEntry']]])("signs for the scopes %j, whatever a sponsor's are", async (scopes) => {
    const { cosign, submitted } = scene({ signers: [watchOnlySigner(carol.publicKey), pair, key(4)] });
    await cosign(mainWith(sponsored(scopes)));
    const lengths = submitted().map(({ main }) => main.witnesses.map(({ invocation }) => invocation.length));
    expect(lengths).toEqual([[0, 66, 0]]);
  });

  test.each([false, 'yes', undefined])('signs nothing when approve gives %s', async (answer) => {
    const { cosign, main, submitted } = scene();
    expect([await cosign(main, { approve: async () => answer }), submitted()]).toEqual([undefined, []]);
    await expect(cosign(main, { approve: answer })).rejects.toThrow('needs an approve function');
  });

  test('holds a transaction to maxFee where this actor would pay for it', async () => {
    const { cosign } = scene({ signers: [key(4), pair], options: { maxFee: 6n } });
    expect((await failure(cosign())).code).toBe('FEE_ABOVE_LIMIT');
    expect((await cosign(mainWith(sponsored()))).requests).toHaveLength(1);
  });

  test.each([
    [[200, 21], undefined],
    [[199, 21], 'may cost'],
    [[200, 20], 'must be beyond block 20'],
    [[0, 21], 'is empty'],
  ])('with two keys and a deposit of %j', async (deposit, words) => {
    const { cosign, submitted } = scene({ signers: [carol, pairWith(alice, bob)], deposit });
    const { message } = await cosign(
      mainWith({ ...sponsored(), signers: sponsored().signers.with(0, { account: carol.scriptHash, scopes: [] }) }),
    ).catch((error) => error);
    expect([message, submitted().length]).toEqual(words ? [expect.stringContaining(words), 0] : [undefined, 2]);
  });

  test('wants no deposit for keys that do not sign, and a node that carries requests', async () => {
    const others = multisigSigner(2, [alice.publicKey, carol.publicKey], [alice, carol]);
    const { rpc, honest, cosign } = scene({ signers: [others, pair], deposit: [100, 21] });
    expect((await cosign()).requests).toHaveLength(1);
    rpc.getCachedVersion = honest.getCachedVersion;
    expect((await failure(cosign(mainWith()))).code).toBe('UNSUPPORTED');
  });

  test('signs once, and asks once, for as long as the transaction can be mined', async () => {
    const { chain, cosign, main, submitted } = scene();
    const [sent, twin] = await Promise.all([cosign(), cosign()]);
    chain.height = 19;
    await cosign(mainWith({ validUntilBlock: 30 }));
    expect([twin, await cosign({ main } as never, { approve: () => false })]).toEqual([sent, sent]);
    chain.height = 20;
    await cosign(mainWith({ validUntilBlock: 30 }));
    expect([await cosign(main, { approve: () => false }), submitted().length]).toEqual([undefined, 3]);
  });

  test('asks anew after a refusal, and sends the same request after a lost reply', async () => {
    const { cosign, main, submitted } = scene({ answers: [refused, lost, refused, taken] });
    expect((await failure(cosign())).code).toBe('RPC_INSUFFICIENT_FUNDS');
    expect(await cosign(main, { approve: () => false })).toBeUndefined();
    const { code, cause } = await failure(cosign());
    expect([code, cause.code]).toEqual(['SEND_UNCONFIRMED', 'NETWORK']);
    expect((await failure(cosign())).code).toBe('SEND_UNCONFIRMED');
    await cosign(main, { approve: () => false });
    expect(submitted().map((request) => submitted().indexOf(request))).toEqual([0, 1, 1, 1]);
  });

  test('takes no refusal for final once the service has a signature', async () => {
    const signers = [pairWith(alice, bob)];
    expect((await failure(scene({ signers, answers: [taken, refused] }).cosign())).code).toBe('SEND_UNCONFIRMED');
    const { rpc, cosign, submitted } = scene({ signers, answers: [refused, taken] });
    rpc.getRawNotaryTransaction = async (hash) => (hash === hashTransaction(submitted()[0].fallback) ? {} : undefined);
    await cosign();
    expect(submitted()).toHaveLength(2);
  });

  test('does not fail, or go on, where others have completed the transaction', async () => {
    const { mine, main, cosign, submitted } = scene({ signers: [pairWith(alice, bob)], answers: [refused] });
    mine(main);
    expect([(await (await cosign()).wait()).mined, submitted().length]).toEqual(['main', 1]);
  });
});

describe('a wait for a request', () => {
  test('tells the fallback from the main transaction, and throws a FAULT', async () => {
    const { mine, cosign, submitted } = scene({ signers: [pairWith(alice, bob)] });
    const sent = await cosign();
    mine(submitted()[1].fallback);
    const hash = hashTransaction(submitted()[1].fallback);
    expect(await outcomeOf(sent.wait())).toMatchObject({ mined: 'fallback', receipt: { hash } });
    const failing = mainWith();
    const { wait } = await cosign(failing);
    mine(failing, 'FAULT');
    expect((await outcomeOf(wait())).code).toBe('EXECUTION_FAULT');
  });

  test('sends again the requests that the node has lost, and tells of a refusal', async () => {
    const { rpc, cosign, submitted } = scene({
      signers: [pairWith(alice, bob)],
      answers: [taken, taken, refused, taken],
    });
    const { wait, requests } = await cosign();
    rpc.getRawNotaryTransaction = async (hash) => (hash === hashTransaction(requests[0].fallback) ? {} : undefined);
    const heard = [];
    const waiting = wait({ timeout: 7000, onError: ({ code }) => heard.push(code) });
    expect([(await outcomeOf(waiting)).code, heard]).toEqual(['TIMEOUT', ['RPC_INSUFFICIENT_FUNDS']]);
    expect(submitted().slice(2)).toEqual([requests[1], requests[1]]);
  });
});
