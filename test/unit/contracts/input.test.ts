import { expect, test } from 'vitest';
import {
  ContractManagement,
  DivisibleNep11,
  GAS,
  NEO,
  NeoToken,
  Nep17,
  OracleContract,
  PolicyContract,
  RoleManagement,
  RpcClient,
  base64ToBytes,
  contractHash,
  getContract,
} from '@org/neo-sdk';
import { manifest, nef } from '../../fixtures/contracts/sample/compiled.js';
import { key } from '../../support/keys.js';

const rpc = new RpcClient({ request: () => expect.unreachable('bad input must not reach the node') });
const alice = key(1);
const gas = new Nep17(rpc, GAS);
const sample = getContract({ rpc, hash: GAS, abi: manifest });
const { deploy, update } = new ContractManagement(rpc).calls;
const pay = (changes) => () => gas.calls.transfer({ from: alice.address, to: alice.address, amount: 1n, ...changes });
const bytes = (value: Uint8Array) => ({ type: 'ByteString', value });

test.each([
  [pay({ to: `${alice.address.slice(0, -1)}1` }), 'wrong checksum'],
  [pay({ to: 'AKkkumHbBipZ46UMZJoFynJMXzSRnBvKcs' }), 'Neo Legacy address'],
  [pay({ from: alice.exportWif() }), '52 characters'],
  [pay({ from: alice }), 'an address or a Hash160'],
  [pay({ amount: -1n }), 'cannot be negative'],
  [pay({ amount: '1.5' }), 'parseUnits'],
  [pay({ amount: 1.5 }), 'parseUnits'],
  [pay({ amount: undefined }), 'must be a bigint'],
  [pay({ amount: 2n ** 255n }), 'out of range'],
  [() => new Nep17(GAS, rpc), 'through an RpcClient'],
  [() => gas.events(undefined), 'read from a receipt'],
  [() => new DivisibleNep11(rpc, GAS).calls.transfer({ to: GAS, tokenId: '01' }), 'must be a Uint8Array'],
  [
    () => new DivisibleNep11(rpc, GAS).calls.transfer({ to: GAS, amount: 1n, tokenId: nef }),
    'An account or contract must be',
  ],
  [() => new RoleManagement(rpc).calls.designateAsRole('constructor', []), 'A role must be one of'],
  [() => sample.calls.echoBytes('abcd'), '"value" of "echoBytes" is wrong. It must be of type ByteArray, not String'],
  [() => sample.calls.echoInteger(2n ** 255n), 'out of range'],
  [() => sample.calls.echoHash160(alice.exportWif()), '52 characters'],
  [() => sample.calls.echoHash256(GAS), 'A Hash256 must be 64 hex digits'],
  [() => sample.calls.echoKey(new Uint8Array(33)), 'compressed P-256 point'],
  [() => sample.calls.echoSignature(new Uint8Array(63)), '64 bytes'],
  [() => sample.calls.sum(1), 'takes 2 or 3 arguments, not 1'],
  [() => getContract({ rpc, hash: GAS, abi: { methods: [{ name: 'a' }] } }), 'abi.methods[0].offset'],
  [() => deploy({ nef: nef.slice(0, -1), manifest }), 'NEF'],
  [() => deploy({ nef: nef.with(200, nef[200] ^ 1), manifest }), 'NEF'],
  [() => deploy({ nef: 'contract.nef', manifest }), 'must be a Uint8Array'],
  [() => deploy({ nef, manifest: '<html>' }), 'HTML'],
  [() => deploy({ nef, manifest: { ...manifest, extra: 'x'.repeat(70_000) } }), 'above the limit'],
  [() => contractHash({ sender: alice.address, nef }), 'the manifest'],
  [() => update(GAS, {}), 'needs a NEF or a manifest'],
])('bad input is refused with its cause (%#)', (attempt, cause) => {
  expect(attempt).toThrow(
    expect.objectContaining({ code: expect.any(String), message: expect.stringContaining(cause) }),
  );
  expect(attempt).not.toThrow(alice.exportWif().slice(0, 20));
});

test('a read with bad input rejects rather than throws', async () => {
  await expect(gas.balanceOf('nobody')).rejects.toMatchObject({ code: 'INVALID_ADDRESS' });
  await expect(sample.echoHash160('nobody')).rejects.toMatchObject({ code: 'INVALID_ADDRESS' });
});

test("an event's account is read in display order", () => {
  const state = [bytes(base64ToBytes('tMUieFpmq0OGiYWowGJANoOfFxY=')), { type: 'Any' }, { type: 'Integer', value: 1n }];
  const notification = { contract: GAS, eventName: 'Transfer', state };
  const args = { from: '0x16179f83364062c0a885898643ab665a7822c5b4', to: null, amount: 1n };
  expect(gas.events(notification)).toEqual([{ eventName: 'Transfer', args }]);
  expect(
    gas.events([
      { ...notification, contract: NEO },
      { ...notification, eventName: 'constructor' },
    ]),
  ).toEqual([]);
  for (const broken of [state.slice(0, 2), undefined]) {
    expect(() => gas.events({ ...notification, state: broken })).toThrow(`Cannot read the "Transfer" event of ${GAS}`);
  }
});

test('events that take a year, an election or an oracle follow the order of their ABI', () => {
  const argsOf = (contract, eventName, ...state) =>
    contract.events({ contract: contract.hash, eventName, state })[0].args;
  const [one, two] = [1, 2].map((n) => key(n).publicKey);
  const keys = (publicKey) => ({ type: 'Array', value: [bytes(publicKey)] });
  const four = { type: 'Integer', value: 4n };
  expect(argsOf(new NeoToken(rpc), 'CommitteeChanged', keys(one), keys(two))).toEqual({ old: [one], new: [two] });
  expect(argsOf(new PolicyContract(rpc), 'RecoveredFund', bytes(new Uint8Array(20).fill(1)))).toEqual({
    account: `0x${'01'.repeat(20)}`,
  });
  expect(argsOf(new OracleContract(rpc), 'OracleResponse', four, bytes(new Uint8Array(32).fill(2)))).toEqual({
    id: 4n,
    originalTransaction: `0x${'02'.repeat(32)}`,
  });
  expect(argsOf(new RoleManagement(rpc), 'Designation', four, four)).toStrictEqual({
    role: 'StateValidator',
    blockIndex: 4,
  });
});

test('names such as __proto__ in a manifest stay data', () => {
  const parameters = [{ name: '__proto__', type: 'Integer' }];
  const methods = [{ name: 'constructor', parameters, returntype: 'Void', offset: 0, safe: false }];
  const contract = getContract({ rpc, hash: GAS, abi: { methods, events: [{ name: '__proto__', parameters }] } });
  expect(contract.calls.constructor(1n)).toMatchObject({ method: 'constructor' });
  const [{ args }] = contract.events({
    contract: GAS,
    eventName: '__proto__',
    state: [{ type: 'Integer', value: 1n }],
  });
  expect(Object.entries(args)).toEqual([['__proto__', 1n]]);
});
