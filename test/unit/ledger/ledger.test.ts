import { beforeAll, describe, expect, test } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { hashToBytes } from '../../../src/core/hash.js';
import { GAS, contractSigner, hashTransaction } from '../../../src/core/index.js';
import { signaturesScript, signatureScript } from '../../../src/core/script/standard.js';
import { signingData } from '../../../src/core/transaction/witness-signer.js';
import { Ledger, payerOf, storageKey } from '../../../src/mock-chain/ledger/index.js';
import { key } from '../../support/keys.js';
import { dryRun, fundedLedger, integer, mine, traceOf } from './chains.js';
import { ONE_GAS, alice, bob, committee, id, settings, validator } from './network.js';
import { randomScript } from './random-script.js';
import { code, gas, ledger as ledgerContract, neo, op, pack, policy, syscall } from './scripts.js';
import { nextBlock, transactionOf } from './transactions.js';

const stranger = key(99);
const pay = (amount: number) => gas.transfer(id(alice), id(stranger), amount, null);
const refusal = (code: string) => expect.objectContaining({ code });

let funded: Ledger;
beforeAll(async () => void (funded = await fundedLedger()));

describe('history', () => {
  test('two chains that part at a block do not see each other', async () => {
    const left = await mine(funded, pay(1));
    const right = await mine(funded, pay(2));
    expect([funded, left, right].map((ledger) => ledger.balanceOf('GAS', stranger.scriptHash))).toEqual([0n, 1n, 2n]);
    expect(left.receipt(left.receipts[0].hash).height).toBe(2);
    expect(right.receipt(left.receipts[0].hash)).toBeUndefined();
    expect(right.at(left.blockHash)).toBeUndefined();
  });

  test('a call at an earlier block sees the state and the height of that block', async () => {
    const later = await mine(await mine(funded, pay(1)), pay(2));
    const { stack } = await dryRun(later.at(2), code(gas.balanceOf(id(stranger)), ledgerContract.currentIndex()));
    expect(stack).toEqual([integer(1), integer(2)]);
    expect([-1, 1.5, 4, NaN].map((height) => later.at(height))).toEqual(new Array(4).fill(undefined));
  });

  test('a block that does not follow, or whose sender cannot pay, is not added', async () => {
    const unpaid = await nextBlock(funded, [await transactionOf(op('NOP'), { by: [stranger] })]);
    expect(() => funded.append(unpaid)).toThrow(/Block 2 cannot be added.*insufficient funds/);
    expect(() => funded.append(funded.block)).toThrow('Block 1 does not follow block 1 of this chain.');
  });

  test.each([
    { validatorsCount: 8 },
    { committee: [] },
    { committee: [new Uint8Array(33)] },
    { magic: -1 },
    { blockTime: 0 },
    { maxBlockSystemFee: 1 },
  ])('the settings %o are refused', (change) =>
    expect(() => Ledger.genesis({ ...settings, ...change })).toThrow(
      expect.objectContaining({ name: 'InvalidInputError' }),
    ),
  );
});

describe('a test invocation', () => {
  test('reports its writes and calls, and keeps none', async () => {
    const { rootHash } = funded.storage;
    const outcome = await dryRun(funded, pay(5));
    const accountKey = (account) => storageKey(-6, Uint8Array.of(20), hashToBytes(account.scriptHash));
    expect(outcome.storageChanges()).toHaveLength(2);
    expect(outcome.storageChanges()).toContainEqual({
      key: accountKey(stranger),
      after: Uint8Array.of(0x41, 1, 0x21, 1, 5),
    });
    expect(outcome.callTree).toMatchObject([{ calls: [{ hash: GAS, calls: [] }] }]);
    expect(funded.storage.rootHash).toBe(rootHash);
  });

  test('gives iterators that later blocks do not reach', async () => {
    const blocked = await mine(funded, policy.blockAccount(id(stranger)), { by: [alice, committee] });
    const { iterators } = await dryRun(blocked, code(1, policy.getBlockedAccounts()));
    await mine(blocked, policy.unblockAccount(id(stranger)), { by: [alice, committee] });
    expect([...iterators.get(1)]).toEqual([{ type: 'ByteString', value: hashToBytes(stranger.scriptHash) }]);
  });

  test('names the contract, the method and the instruction of a fault, and keeps the logs before it', async () => {
    const script = code(syscall('Runtime.Log', 'before'), pay(-1));
    const { fault, root } = await traceOf(funded, script);
    const { offset } = funded.contract(GAS).manifest.abi.methods.find(({ name }) => name === 'transfer');
    expect(fault.frames).toMatchObject([
      { contract: GAS, contractName: 'GasToken', method: 'transfer', offset: offset + 1 },
      { opcode: 'SYSCALL', offset: script.bytes.length - 5 },
    ]);
    expect(root.steps[0]).toMatchObject({ message: 'before' });
  });

  test('survives a result that is nested as deep as the VM allows', async () => {
    const nest = (depth: number) =>
      code(
        op('NEWARRAY0'),
        depth,
        op('SWAP'),
        1,
        op('PACK'),
        op('SWAP'),
        op('DEC'),
        op('DUP'),
        op('JMPIF', -6),
        op('DROP'),
      );
    const outcome = await dryRun(funded, nest(2040));
    expect(outcome).toMatchObject({ state: 'HALT', results: [{ type: 'Array' }] });
  });

  test.each([
    ['bytes', code(90_000, op('NEWBUFFER')), 90_000],
    ['items', code(2000, op('NEWARRAY')), 2000 * 64],
  ])('stops recording arguments before a loop of calls with many %s fills the memory', async (_, argument, size) => {
    const call = syscall(
      'Contract.Call',
      id(NATIVE_HASHES.Treasury),
      'onNEP17Payment',
      15,
      pack(id(alice), 1, op('LDSFLD0')),
    );
    const script = code(
      op('INITSSLOT', 1),
      argument,
      op('STSFLD0'),
      call,
      op('DROP'),
      op('JMP', -call.bytes.length - 1),
    );
    const { invocations, exception } = await dryRun(funded, script);
    expect(exception).toMatch(/GAS limit exceeded/);
    const kept = invocations.filter(({ truncated }) => !truncated).length;
    expect(kept).toBeGreaterThan(100);
    expect(kept * size).toBeLessThan(2 ** 26);
    expect(invocations.at(-1).truncated).toBe(true);
  });

  test('never fails in the host, whatever the script', async () => {
    const transaction = await transactionOf(op('NOP'), { by: [alice, committee] });
    for (let index = 0; index < 500; index++) {
      const script = randomScript(`host/${index}`, funded.contracts());
      const { exception = '' } = funded.invoke({ transaction: { ...transaction, script }, gasLimit: ONE_GAS / 10n });
      expect(exception).not.toMatch(/undefined|is not (a function|iterable)|Cannot (read prop|convert|mix)|call stack/);
    }
  });
});

describe('setting a balance', () => {
  test('moves the supply with it, and leaves the ledger before as it was', async () => {
    const changed = funded.withBalance('GAS', stranger.scriptHash, 7n);
    const [before, after] = await Promise.all([funded, changed].map((ledger) => dryRun(ledger, gas.totalSupply())));
    expect(after.stack).toEqual([integer(before.stack[0].value + 7n)]);
    expect(changed.withBalance('GAS', stranger.scriptHash, 0n).storage.rootHash).toBe(funded.storage.rootHash);
    expect(() => funded.withBalance('GAS', stranger.scriptHash, -1n)).toThrow('A balance must be a bigint');
  });

  test('of NEO moves its votes, and first pays the GAS that it has earned', async () => {
    const voted = await mine(
      funded,
      code(neo.registerCandidate(validator.publicKey), neo.vote(id(alice), validator.publicKey)),
      {
        by: [alice, validator],
        systemFee: 1100n * ONE_GAS,
      },
    );
    const earned = voted.unclaimedGas(alice.scriptHash);
    const changed = voted.withBalance('NEO', alice.scriptHash, 12n);
    expect(earned).toBeGreaterThan(0n);
    expect(changed.candidates()).toEqual([{ publicKey: validator.publicKey, votes: 12n }]);
    expect(changed.balanceOf('GAS', alice.scriptHash)).toBe(voted.balanceOf('GAS', alice.scriptHash) + earned);
    expect(changed.unclaimedGas(alice.scriptHash)).toBe(0n);
  });
});

describe('verification', () => {
  test('passes over the witness of an impersonated account, and only of that one', async () => {
    const transaction = await transactionOf(op('NOP'), { by: [alice, contractSigner(bob.scriptHash)] });
    const impersonated = new Set([bob.scriptHash]);
    expect(() => funded.verifyTransaction(transaction)).toThrow(refusal('RPC_VERIFICATION_FAILED'));
    expect(() => funded.verifyTransaction(transaction, { impersonated })).not.toThrow();
    expect(() => funded.verifyTransaction({ ...transaction, nonce: 0 }, { impersonated })).toThrow(
      refusal('RPC_INVALID_SIGNATURE'),
    );
    // A signer takes 21 bytes and its empty witness 2, at 1,000 a byte.
    expect(funded.networkFee(transaction, { impersonated })).toBe(
      funded.networkFee(await transactionOf(op('NOP'))) + 23_000n,
    );
  });

  test('drops a waiting transaction once it is mined, displaced or expired', async () => {
    const waiting = await transactionOf(op('NOP'), { validUntilBlock: 3 });
    const attributes = [{ type: 'Conflicts', hash: hashTransaction(waiting) }] as const;
    const byStranger = await mine(funded, op('NOP'), { by: [bob], attributes });
    const chains = [
      byStranger,
      await mine(funded, op('NOP'), { attributes }),
      funded.append(await nextBlock(funded, [waiting])),
      await mine(byStranger, op('NOP')),
    ];
    expect(chains.map((ledger) => ledger.isStillValid(waiting))).toEqual([true, false, false, false]);
  });

  test("takes a fallback with a blank notary signature only as part of a request, against its owner's deposit", async () => {
    const deposited = await mine(funded, gas.transfer(id(alice), id(NATIVE_HASHES.Notary), 40n * ONE_GAS, [null, 500]));
    const fallback = (height: number, validUntilBlock = 100) =>
      transactionOf(op('RET'), {
        by: [[contractSigner(NATIVE_HASHES.Notary, [new Uint8Array(64)]), { scopes: [] }], alice],
        attributes: [
          { type: 'NotaryAssisted', keyCount: 0 },
          { type: 'NotValidBefore', height },
        ],
        validUntilBlock,
      });
    const good = await fallback(50);
    expect(() => deposited.verifyTransaction(good, { partial: true })).not.toThrow();
    expect(() => deposited.verifyTransaction(good)).toThrow(refusal('RPC_INVALID_SIGNATURE'));
    for (const bad of [await fallback(143), await fallback(50, 191)]) {
      expect(() => deposited.verifyTransaction(bad, { partial: true })).toThrow(refusal('RPC_INVALID_ATTRIBUTE'));
    }
    expect(deposited.fundsFor(good)).toBe(40n * ONE_GAS);
    expect(payerOf(good)).not.toBe(payerOf(await transactionOf(op('NOP'))));
  });

  test('checks a witness over any hash', async () => {
    const signature = await alice.sign(signingData(funded.blockHash, settings.magic));
    const witness = { invocation: signaturesScript([signature]), verification: signatureScript(alice.publicKey) };
    expect(() => funded.verifyWitness(alice.scriptHash, witness, funded.blockHash)).not.toThrow();
    expect(() => funded.verifyWitness(alice.scriptHash, witness, funded.block.previousHash)).toThrow(
      refusal('RPC_INVALID_SIGNATURE'),
    );
  });
});
