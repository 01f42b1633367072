import { GAS, Opcode, ScriptBuilder, hash160, hashTransaction, signMessage } from '@org/neo-sdk';
import { describe, expect, test, vi } from 'vitest';
import { callScript } from '../../../src/core/script/call.js';
import { keyWitness } from '../../../src/core/transaction/address-signer.js';
import { signingData } from '../../../src/core/transaction/witness-signer.js';
import { connect, connectionOf } from '../../../src/dapp/connection.js';
import {
  NODE_DIALECT,
  argumentJson,
  invocationsOf,
  sameInvocations,
  signerJson,
} from '../../../src/dapp/invocations.js';
import { neoLineDriver } from '../../../src/dapp/wallets/neoline.js';
import { nep21Driver } from '../../../src/dapp/wallets/nep21.js';
import { key } from '../../support/keys.js';
import { newTransaction } from './scripted-node.js';

const [alice, bob] = [1, 2].map(key);
const [MAINNET, TESTNET, PRIVATE] = [860833102, 894710606, 42];
const withCode = (code) => expect.objectContaining({ code });

describe('a connection', () => {
  const transaction = newTransaction({
    signers: [bob, alice].map(({ scriptHash }) => ({ account: scriptHash, scopes: [] })),
  }) as never;
  const witnessBy = async (account, magic = PRIVATE) =>
    keyWitness(account.publicKey, await account.sign(signingData(hashTransaction(transaction), magic)));

  async function scene(state = {}) {
    const driver = {
      name: 'Wallet',
      connect: async () => ({ account: alice.scriptHash, magic: PRIVATE, messageForms: [], ...state }),
      watch: vi.fn((_onChange) => () => (driver.isWatched = false)),
      isWatched: true,
      signTransaction: vi.fn(async () => [await witnessBy(alice)]),
    };
    const wallet = await connect(driver as never);
    return { driver, wallet, change: driver.watch.mock.calls[0][0] };
  }

  test("takes from a wallet only its own account's signature, for this transaction and network", async () => {
    const { driver, wallet } = await scene();
    const [own, anothers] = [await witnessBy(alice), await witnessBy(bob)];
    const wrong = [
      anothers,
      await witnessBy(alice, MAINNET),
      { ...anothers, verification: own.verification },
      { ...own, invocation: own.invocation.subarray(0, 9) },
      { invocation: new Uint8Array(), verification: new Uint8Array() },
    ];
    driver.signTransaction.mockResolvedValueOnce(wrong).mockResolvedValueOnce([...wrong, own]);
    await expect(wallet.createWitness(transaction, PRIVATE)).rejects.toEqual(withCode('WALLET_MISMATCH'));
    expect(await wallet.createWitness(transaction, PRIVATE)).toEqual(own);
  });

  test.each([
    [{ magic: undefined }, MAINNET, 'WRONG_NETWORK'],
    [{ magic: undefined }, TESTNET, 'WRONG_NETWORK'],
    [{ magic: MAINNET }, PRIVATE, 'WRONG_NETWORK'],
    [{ magic: 43 }, PRIVATE, 'WRONG_NETWORK'],
    [{ account: key(3).scriptHash }, PRIVATE, 'WALLET_MISMATCH'],
    [{ account: undefined }, MAINNET, 'WALLET_DISCONNECTED'],
  ])('that has changed to %o is not asked to sign for network %i', async (state, magic, code) => {
    const { driver, wallet, change } = await scene();
    change(state);
    await expect(wallet.createWitness(transaction, magic)).rejects.toEqual(withCode(code));
    expect(driver.signTransaction).not.toHaveBeenCalled();
  });

  test('to a private network of no known number signs for any private one', async () => {
    const { wallet } = await scene({ magic: undefined });
    expect((await wallet.createWitness(transaction, PRIVATE)).verification).toEqual(
      (await witnessBy(alice)).verification,
    );
  });

  test('tells of each change of account or network, and of nothing else', async () => {
    const { wallet, change } = await scene();
    const seen = [];
    const stop = wallet.onChange(({ address, magic, connected }) => seen.push([address, magic, connected]));
    const changes = [{ account: bob.scriptHash }, { messageForms: ['plain'] }, { magic: 7 }, { account: undefined }];
    changes.forEach((each) => change(each));
    stop();
    change({ magic: 8 });
    expect(seen).toEqual([
      [bob.address, PRIVATE, true],
      [bob.address, 7, true],
      [bob.address, 7, false],
    ]);
  });

  test('that is closed asks the wallet nothing more', async () => {
    const { driver, wallet } = await scene();
    await wallet[Symbol.asyncDispose]();
    await expect(connectionOf(wallet).ask(expect.fail)).rejects.toEqual(withCode('CLOSED'));
    expect([wallet.connected, driver.isWatched]).toEqual([false, false]);
  });

  test('is not made without an account, or by imitation', async () => {
    await expect(scene({ account: undefined })).rejects.toEqual(withCode('WALLET_DISCONNECTED'));
    expect(() => connectionOf({ connected: true } as never)).toThrow('A connected wallet is needed');
  });
});

describe("a wallet's failure proves that it sent nothing", () => {
  const [oneGate, neoLine] = ['OneGate', 'NeoLine'].map((name) => nep21Driver({} as never, name));
  const older = neoLineDriver({}, new EventTarget());
  const [CANCELED, INSUFFICIENT_FUNDS, RPC_ERROR] = [10006, 10007, 10008];

  test.each([
    [oneGate, CANCELED, 89_999, true],
    [oneGate, CANCELED, 90_000, false],
    [oneGate, INSUFFICIENT_FUNDS, 90_000, true],
    [oneGate, RPC_ERROR, 0, false],
    [oneGate, undefined, 0, false],
    [neoLine, CANCELED, 0, false],
    [neoLine, INSUFFICIENT_FUNDS, 0, true],
    [older, 'CANCELED', 90_000, true],
    [older, 'RPC_ERROR', 0, false],
  ])('only if it comes before signing (%#)', (driver, kind, waited, proves) => {
    expect(driver.provesUnsent(kind, waited)).toBe(proves);
  });
});

describe('the calls of a script', () => {
  const code = () => new ScriptBuilder();
  const callOf = (...args) => ({ contract: GAS, method: 'pay', args });
  const callsOf = (...calls) => invocationsOf(callScript(calls));
  /** A call that is made by hand, with any of its parts changed. */
  function byHand({ args = code().push([]), flags = 15, method = 'pay', contract = hash160(GAS) } = {} as never) {
    return args.push(flags).push(method).push(contract).syscall('System.Contract.Call');
  }
  const nested = (depth) => (depth === 0 ? 1 : [0, nested(depth - 1)]);

  test('are shown to a wallet with the types that push the same bytes', () => {
    const map = new Map<unknown, unknown>([
      ['a', [1, 2]],
      [2, new Map()],
    ]);
    const args = [null, true, false, -1, 16, 2n ** 70n, 'ok', '', 'é!', '!\n', hash160(GAS), 'x'.repeat(20), [], map];
    const [first, second] = callsOf(callOf(...args), { ...callOf(), failsIfFalse: 'no' });
    const typed = (type) => (value) => ({ type, value });
    const [integer, text, bytes] = ['Integer', 'String', 'ByteArray'].map(typed);
    expect(first.args.map((arg) => argumentJson(arg, NODE_DIALECT))).toEqual([
      { type: 'Any', value: null },
      ...[true, false].map(typed('Boolean')),
      ...['-1', '16', '1180591620717411303424'].map(integer),
      ...['ok', ''].map(text),
      ...['w6kh', 'IQo='].map(bytes),
      ...[GAS, `0x${'78'.repeat(20)}`].map(typed('Hash160')),
      { type: 'Array', value: [] },
      typed('Map')([
        { key: text('a'), value: { type: 'Array', value: ['1', '2'].map(integer) } },
        { key: integer('2'), value: { type: 'Map', value: [] } },
      ]),
    ]);
    expect([first.abortOnFail, second]).toEqual([
      false,
      { contract: GAS, operation: 'pay', args: [], abortOnFail: true },
    ]);
  });

  test.each([
    ['no call', code()],
    ['another instruction', byHand().emit(Opcode.NOP)],
    ['a value left over', byHand().push(1)],
    ['a value under the call', byHand({ args: code().push([]).push(15).push('pay').push(hash160(GAS)).push([]) })],
    [
      'another system call',
      code().push([]).push(15).push('pay').push(hash160(GAS)).syscall('System.Runtime.LoadScript'),
    ],
    ['other flags', byHand({ flags: 5 })],
    ['flags of another type', byHand({ flags: true })],
    ['arguments that are no array', byHand({ args: code().push(new Map()) })],
    ['a contract that is no hash', byHand({ contract: 'GAS' })],
    ['a method that is no text', byHand({ method: 1 })],
    ...['', '\npay', 'pay\n'].map((method) => [`the method ${JSON.stringify(method)}`, byHand({ method })]),
    ['an assertion of something else', byHand({ args: byHand().push([]).emit(Opcode.ASSERT) })],
    ["an earlier call's result as an argument", byHand({ args: byHand().push(1).emit(Opcode.PACK) })],
    ['a count below zero', byHand({ args: code().push(-1).emit(Opcode.PACK) })],
    ['a count that is no number', byHand({ args: code().push(1).push(true).emit(Opcode.PACK) })],
  ])('are not made of %s', (_, builder) => {
    expect(() => invocationsOf(builder.toBytes())).toThrow(withCode('UNSUPPORTED'));
  });

  test('may nest 64 deep', () => {
    const nestedBy = (depth) => {
      const args = code().push(0);
      for (let level = 0; level < depth; level++) args.push(0).push(2).emit(Opcode.PACK);
      return () => invocationsOf(byHand({ args }).toBytes());
    };
    expect(nestedBy(64)()).toHaveLength(1);
    expect(nestedBy(65)).toThrow(withCode('UNSUPPORTED'));
  });

  const mapOf = (...keys) => new Map(keys.map((each) => [each, each]));
  const asked = callOf(5, nested(2), mapOf(1, 2, 3));
  test.each([
    [[callOf(5, nested(2), mapOf(3, 2, 1))], true],
    [[callOf(5, nested(2), mapOf(2, 3, 1))], true],
    [[callOf(6, nested(2), mapOf(1, 2, 3))], false],
    [[callOf('5', nested(2), mapOf(1, 2, 3))], false],
    [[callOf(5, nested(1), mapOf(1, 2, 3))], false],
    [[callOf(5, nested(2), mapOf(1, 2, 3).set(2, 9))], false],
    [[{ ...asked, contract: alice.scriptHash }], false],
    [[{ ...asked, method: 'burn' }], false],
    [[{ ...asked, failsIfFalse: 'no' }], false],
    [[asked, asked], false],
  ])("differ in anything but the order of a map's entries (%#)", (calls, isSame) => {
    expect(sameInvocations(callsOf(...calls), callsOf(asked))).toBe(isSame);
  });
});

test("a signer's lists reach a wallet in both spellings", () => {
  const group = Buffer.from(bob.publicKey).toString('hex');
  const account = alice.scriptHash;
  const lists = { allowedContracts: [GAS], allowedGroups: [bob.publicKey] };
  expect(signerJson({ account, scopes: ['CustomContracts', 'CustomGroups'], ...lists })).toMatchObject({
    ...{ allowedcontracts: [GAS], allowedContracts: [GAS] },
    ...{ allowedgroups: [group], allowedGroups: [group] },
  });
  expect(Object.keys(signerJson({ account, scopes: ['CalledByEntry'] }))).toEqual(['account', 'scopes']);
});

test('a device is shown the transaction that wraps a message, which is for no network', async () => {
  const device = { publicKey: alice.publicKey, sign: vi.fn((data, _purpose?) => alice.sign(data)) };
  for (const form of ['salted-transaction', 'salted'] as const) await signMessage(device, 'Hello', { form });
  const [[data, purpose], [, none]] = device.sign.mock.calls;
  expect([purpose.magic, none]).toEqual([0, undefined]);
  expect(signingData(hashTransaction(purpose.transaction), 0)).toEqual(data);
});
