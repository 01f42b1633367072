import {
  Actor,
  GAS,
  NEO,
  Opcode,
  RpcClient,
  asInteger,
  computeNetworkFee,
  contractSigner,
  encodeTransaction,
  getFeePolicy,
  hash160,
  multisigSigner,
  watchOnlySigner,
} from '@org/neo-sdk';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { key } from '../../support/keys.js';
import { startChain } from '../chain.js';
import { ONE_GAS, deployProbe, failure, range, transfer } from './fixtures.js';

let chain, rpc: RpcClient, actor: Actor, alice, bob, carol, probe;

beforeAll(async () => {
  chain = await startChain();
  [alice, bob, carol] = chain.accounts;
  rpc = new RpcClient(chain.target);
  actor = new Actor(rpc, alice);
  probe = await deployProbe(rpc, alice);
});
afterAll(async () => {
  await rpc.close();
  await chain.close();
});

const run = async (work, sender = actor, options = {}) => (await sender.send(work, options)).wait();
const balanceOf = async (account) =>
  asInteger(await rpc.read({ contract: GAS, method: 'balanceOf', args: [hash160(account)] }));
const fund = (account, amount, token?) => run(transfer(alice.address, account, amount, token));
const multisig = (m, members, atHand = members) =>
  multisigSigner(
    m,
    members.map(({ publicKey }) => publicKey),
    atHand,
  );

/** Fails the test if it is ever asked to sign. */
const neverSigning = ({ publicKey }) => ({ publicKey, sign: () => expect.fail('It was asked to sign.') });

describe('sending', () => {
  test('a transfer is mined, and its receipt has its events and calls', async () => {
    const sent = await actor.send(transfer(alice.address, key(50).address, 7n));
    const receipt = await sent.wait();
    expect(receipt).toMatchObject({
      hash: sent.hash,
      state: 'HALT',
      gasConsumed: sent.transaction.systemFee,
      notifications: [{ contract: GAS, eventName: 'Transfer' }],
      invocations: [{ hash: GAS, method: 'transfer', argumentsCount: 4, truncated: false }],
    });
    expect(await balanceOf(key(50).address)).toBe(7n);
    expect(await sent.wait()).toEqual(receipt);
    expect(await rpc.waitForTransaction(sent.hash)).toEqual(receipt);
  });

  test('sent twice, in the pool or on the chain, it is mined once', async () => {
    const signed = await actor.sign(await actor.prepare(transfer(alice.address, key(51).address, 3n)));
    const [first, second] = await Promise.all([actor.submit(signed), actor.submit(signed)]);
    const receipt = await first.wait();
    expect(await second.wait()).toEqual(receipt);
    expect(await (await actor.submit(signed)).wait()).toEqual(receipt);
    expect(await balanceOf(key(51).address)).toBe(3n);
  });

  test('a key, a multi-signature account and a contract sign together, each with its own placeholder', async () => {
    const shared = multisig(2, [alice, bob, carol], [carol, bob]);
    const together = new Actor(rpc, [bob, shared, contractSigner(probe.hash, [7])]);
    const witnessed = [bob.address, shared.scriptHash].map((account) => probe.call('witnessed', hash160(account)));
    const { stack } = await run(witnessed, together);
    expect(stack.map(({ value }) => value)).toEqual([true, true]);
    const exact = await together.prepare(witnessed);
    const short = await failure(together.send(witnessed, { networkFee: exact.networkFee - 1n }));
    expect(short.name).toBe('RpcError');
  });

  test.each([
    [{}, true],
    [{ scopes: [] }, false],
    [{ scopes: ['Global'] }, true],
    [{ allowedContracts: [GAS] }, false],
    [{ allowedGroups: [key(1).publicKey] }, false],
    [{ rules: [{ action: 'Deny', condition: { type: 'CalledByEntry' } }] }, false],
    [{ rules: [{ action: 'Allow', condition: { type: 'Not', expression: { type: 'ScriptHash', hash: GAS } } }] }, true],
  ])('scopes reach the chain: case %#', async (scoping, value) => {
    const scoped = new Actor(rpc, { signer: bob, ...scoping });
    const call = probe.call('witnessed', hash160(bob.address));
    expect((await scoped.simulate(call)).stack).toEqual([{ type: 'Boolean', value }]);
    expect((await run(call, scoped)).stack).toEqual([{ type: 'Boolean', value }]);
  });

  test('a signer sees the whole transaction and the network', async () => {
    const seen = [];
    const device = { publicKey: bob.publicKey, sign: (message, purpose) => (seen.push(purpose), bob.sign(message)) };
    const { transaction } = await new Actor(rpc, device).send(probe.call('echo', 1));
    const magic = (await rpc.getVersion()).protocol.network;
    expect(seen).toEqual([{ transaction: { ...transaction, witnesses: [] }, magic }]);
  });

  test('a FAULT in a block is thrown with its receipt, which keeps its calls', async () => {
    const error = await failure(run([probe.call('ping', 1), probe.call('assertFalse')], actor, { systemFee: ONE_GAS }));
    expect(error).toMatchObject({ name: 'ExecutionError', code: 'EXECUTION_FAULT', receipt: { state: 'FAULT' } });
    expect(error.message).toMatch(/was mined in block \d+ and ended in FAULT: .*ASSERT/);
    expect(error.receipt.invocations.map(({ method }) => method)).toEqual(['ping', 'assertFalse']);
  });

  test('a transaction that no node has expires', async () => {
    const validUntilBlock = (await rpc.getBlockCount()) + 2;
    const error = await failure(rpc.waitForTransaction(`0x${'22'.repeat(32)}`, { validUntilBlock }));
    expect(error).toMatchObject({ code: 'TRANSACTION_EXPIRED', validUntilBlock });
    expect(await rpc.getBlockCount()).toBeGreaterThan(validUntilBlock);
  });

  test('a wait takes a timeout and a signal', async () => {
    const hash = `0x${'33'.repeat(32)}`;
    expect((await failure(rpc.waitForTransaction(hash, { timeout: 150 }))).code).toBe('TIMEOUT');
    expect((await failure(rpc.waitForTransaction(hash, { signal: AbortSignal.timeout(150) }))).code).toBe('ABORTED');
  });
});

describe('refused before signing', () => {
  test('balance 5, send 6: the reason is given', async () => {
    const holder = key(52);
    await fund(holder.address, ONE_GAS);
    await fund(holder.address, 5n, NEO);
    const error = await failure(
      new Actor(rpc, neverSigning(holder)).send(transfer(holder.address, bob.address, 6n, NEO)),
    );
    expect(error.code).toBe('CALL_REFUSED');
    expect(error.message).toBe('Nothing was sent: "transfer" returned false: the sender has too little');
  });

  test.each([0, 3, 6])('among many calls, the one that returned false is named: %i', async (refusing) => {
    const calls = range(0, 7).map((index) => ({
      ...probe.call('echo', index !== refusing),
      failsIfFalse: `reason ${index}`,
    }));
    const { message } = await failure(
      actor.prepare([...calls, { ...probe.call('echo', false), failsIfFalse: 'later' }]),
    );
    expect(message).toContain(`(call ${refusing + 1} of 8) returned false: reason ${refusing}`);
  });

  test("a contract's own ASSERT is not taken for a refusal", async () => {
    const error = await failure(actor.prepare({ ...probe.call('assertFalse'), failsIfFalse: 'not this' }));
    expect(error.code).toBe('EXECUTION_FAULT');
    expect(error.message).not.toContain('not this');
  });

  test('a FAULT', async () => {
    const error = await failure(new Actor(rpc, neverSigning(alice)).send(Uint8Array.of(Opcode.ABORT)));
    expect(error).toMatchObject({
      code: 'EXECUTION_FAULT',
      exception: expect.stringContaining('ABORT'),
      receipt: undefined,
    });
  });

  test('no GAS for the fees', async () => {
    const error = await failure(new Actor(rpc, neverSigning(key(53))).send(probe.call('echo', 1)));
    expect(error.code).toBe('INSUFFICIENT_GAS');
    expect(error.message).toContain(`${key(53).address} has 0 GAS, and needs 0.0`);
  });

  test('the whole GAS balance, which a dry run lets pass; all but the fees is mined', async () => {
    const holder = key(54);
    await fund(holder.address, ONE_GAS);
    const spender = new Actor(rpc, holder);
    const send = (amount) => transfer(holder.address, bob.address, amount);
    const { systemFee, networkFee } = await spender.prepare(send(ONE_GAS / 2n));
    const most = ONE_GAS - systemFee - networkFee;
    expect((await failure(spender.prepare(send(ONE_GAS)))).message).toContain('on top of the 1 GAS that it sends');
    expect((await failure(spender.prepare(send(most + 1n)))).code).toBe('INSUFFICIENT_GAS');
    await run(send(most), spender);
    expect(await balanceOf(holder.address)).toBe(0n);
  });

  test('fees above the ceiling', async () => {
    const call = probe.call('echo', 1);
    const prepared = await actor.prepare(call);
    const total = prepared.systemFee + prepared.networkFee;
    const frugal = new Actor(rpc, neverSigning(alice), { maxFee: total - 1n });
    expect((await failure(frugal.send(call))).code).toBe('FEE_ABOVE_LIMIT');
    expect((await failure(frugal.sign(prepared))).code).toBe('FEE_ABOVE_LIMIT');
    await run(call, new Actor(rpc, alice, { maxFee: 1n }), { maxFee: total });
  });

  test('a wrong network', async () => {
    const network = (await rpc.getVersion()).protocol.network;
    await using other = new RpcClient(chain.url, { magic: network + 1 });
    const error = await failure(new Actor(other, neverSigning(alice)).send(probe.call('echo', 1)));
    expect(error.code).toBe('WRONG_NETWORK');
    expect(error.message).toContain(`is on network ${network}, not on network ${network + 1}`);
  });

  test('a last block that has passed', async () => {
    const error = await failure(actor.prepare(probe.call('echo', 1), { validUntilBlock: 0 }));
    expect(error.message).toContain('validUntilBlock must be a whole number from');
  });

  test('a key that is not here', async () => {
    const partial = new Actor(rpc, [alice, watchOnlySigner(bob.publicKey)]);
    const prepared = await partial.prepare(probe.call('echo', 1));
    expect(prepared.networkFee).toBe((await new Actor(rpc, [alice, bob]).prepare(probe.call('echo', 1))).networkFee);
    expect((await failure(partial.sign(prepared))).code).toBe('MISSING_SIGNATURES');
    expect((await failure(partial.submit(prepared))).code).toBe('MISSING_SIGNATURES');
  });
});

describe('fees', () => {
  const prepareFor = async (signer) => {
    await fund(signer.scriptHash, ONE_GAS);
    return new Actor(rpc, signer).prepare(transfer(signer.scriptHash, bob.address, 1n));
  };

  test("neo-go's own figures: one signature, and two of two keys", async () => {
    expect((await prepareFor(key(55))).networkFee).toBe(1_228_520n);
    expect((await prepareFor(multisig(2, [alice, bob]))).networkFee).toBe(2_315_100n);
  });

  test.each([
    ['one signature', () => key(56), 983_520n],
    ['2 of 3', () => multisig(2, [alice, bob, carol]), 2_950_380n],
  ])('%s at fee factor 30', async (_, signerOf, verification) => {
    const signer = signerOf();
    const signed = await new Actor(rpc, signer).sign(await prepareFor(signer));
    const policy = await getFeePolicy(rpc);
    expect(policy).toMatchObject({ feePerByte: 1000n, execPicoFeeFactor: 300_000n });
    expect(signed.networkFee).toBe(verification + BigInt(encodeTransaction(signed).length) * 1000n);
    expect(computeNetworkFee(signed, [], policy)).toBe(signed.networkFee);
  });

  test('a margin and a tip are added', async () => {
    const call = probe.call('echo', 1);
    const bare = await actor.prepare(call);
    const padded = await new Actor(rpc, alice, { feeMarginPercent: 50 }).prepare(call, { extraNetworkFee: 9n });
    expect([padded.systemFee, padded.networkFee]).toEqual([(bare.systemFee * 3n) / 2n, bare.networkFee + 9n]);
  });

  test("a contract's witness cannot be priced offline", async () => {
    const signers = [alice, contractSigner(probe.hash, [7])];
    const prepared = await new Actor(rpc, signers).prepare(probe.call('echo', 1));
    const policy = await getFeePolicy(rpc);
    expect(() => computeNetworkFee(prepared, signers, policy)).toThrow('only a node can price');
  });

  // Last, since it changes the prices.
  test('offline and on the node agree, with attributes and a fee factor below 1', async () => {
    const set = (method, ...args) => ({ contract: NATIVE_HASHES.PolicyContract, method, args });
    const changes = [
      set('setExecFeeFactor', 3333),
      set('setFeePerByte', 7),
      set('setAttributeFee', 0x21, 500),
      set('setAttributeFee', 0x20, 11),
    ];
    await run(changes, new Actor(rpc, [alice, chain.committee]), { feeMarginPercent: 100 });
    const policy = await getFeePolicy(rpc);
    expect(policy).toMatchObject({ execPicoFeeFactor: 3333n, feePerByte: 7n, attributeFees: { Conflicts: 500n } });
    const attributes = [
      { type: 'NotValidBefore', height: 0 },
      ...['44', '55'].map((byte) => ({ type: 'Conflicts', hash: `0x${byte.repeat(32)}` })),
    ];
    for (const others of [[], [bob], [multisig(1, [bob]), carol], [multisig(4, range(60, 78).map(key))]]) {
      const signers = [alice, ...others];
      const sent = await new Actor(rpc, signers).send(probe.call('echo', 1), { attributes });
      expect(computeNetworkFee({ ...sent.transaction, witnesses: [] }, signers, policy)).toBe(
        sent.transaction.networkFee,
      );
      await sent.wait();
    }
  });
});
