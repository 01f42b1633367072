import { expect } from 'vitest';
import { NATIVE_HASHES } from '../../../../src/core/contract/native-hashes.js';
import { key } from '../../../support/keys.js';
import {
  ONE_GAS,
  alice,
  bob,
  carol,
  committee,
  dave,
  id,
  members,
  multisig,
  validator,
  validators,
} from '../../../unit/ledger/network.js';
import { code, drain, gas, ledger, neo, op, policy, roles, treasury } from '../../../unit/ledger/scripts.js';
import { giving } from '../../../unit/ledger/transactions.js';
import type { RealChain } from '../real-chain.js';
import { type Variant, asCommittee } from './cast.js';

const nextIndex = code(ledger.currentIndex(), op('INC'));
const EPOCH = members.length;

export async function funding(chain: RealChain) {
  await chain.halts(giving, { by: [validators] });
}

export async function tokens(chain: RealChain, probe: Variant) {
  const stranger = key(50);
  for (const token of [gas, neo]) {
    await chain.halts(
      code(
        token.symbol(),
        token.decimals(),
        token.totalSupply(),
        token.balanceOf(id(alice)),
        token.balanceOf(id(stranger)),
      ),
    );
    const transfers = [
      [alice, bob, 1],
      [alice, bob, 0],
      [alice, alice, 5],
      [alice, alice, 2n ** 100n],
      [alice, bob, 2n ** 100n],
      [bob, alice, 1],
      [stranger, alice, 0],
      [stranger, alice, 1],
      [alice, stranger, 3],
      [stranger, probe.hash, 3],
    ].map(([from, to, amount]) => token.transfer(id(from), id(to), amount, null));
    await chain.halts(code(...transfers), { by: [alice, stranger] });
    await chain.eachFaults([
      token.transfer(id(alice), id(bob), -1, null),
      token.transfer(null, id(bob), 1, null),
      token.balanceOf('short'),
    ]);
  }
  await chain.halts(
    code(neo.transfer(id(alice), id(probe.hash), 100_000, 'again'), neo.getAccountState(id(probe.hash))),
  );
  await chain.halts(probe.call.call(id(NATIVE_HASHES.NeoToken), 'transfer', 15, [id(probe.hash), id(bob), 7, null]));
}

export async function elections(chain: RealChain) {
  const outsider = key(60);
  const standings = code(
    ...[neo.getCandidates(), drain(neo.getAllCandidates()), neo.getCommittee(), neo.getCommitteeAddress()],
    ...[
      neo.getNextBlockValidators(),
      neo.getCandidateVote(validator.publicKey),
      neo.getCandidateVote(outsider.publicKey),
    ],
    ...[alice, bob, outsider].flatMap((account) => [
      neo.getAccountState(id(account)),
      neo.unclaimedGas(id(account), nextIndex),
    ]),
  );
  const vote = (voter, candidate) => chain.halts(neo.vote(id(voter), candidate?.publicKey ?? null), { by: [voter] });
  const price = 2n * ONE_GAS;
  await chain.halts(
    code(neo.getRegisterPrice(), neo.setRegisterPrice(price), neo.setGasPerBlock(3n * ONE_GAS), neo.getGasPerBlock()),
    asCommittee,
  );
  await chain.eachFaults([
    ...[0, 1].map((value) => neo.setRegisterPrice(value)),
    ...[-1, 1, 11n * ONE_GAS].map((value) => neo.setGasPerBlock(value)),
    neo.unclaimedGas(id(alice), 1),
    neo.registerCandidate('short'),
    neo.onNEP17Payment(id(alice), price, alice.publicKey),
    gas.transfer(id(alice), id(NATIVE_HASHES.NeoToken), 1, alice.publicKey),
    gas.transfer(id(alice), id(NATIVE_HASHES.NeoToken), price, bob.publicKey),
  ]);
  // The validator is first in line before anyone else stands, so that the node keeps mining.
  await chain.halts(
    code(neo.registerCandidate(validator.publicKey), neo.vote(id(alice), validator.publicKey), standings),
  );
  await Promise.all(
    members.slice(1).map((member) => chain.halts(neo.registerCandidate(member.publicKey), { by: [alice, member] })),
  );
  await chain.passBlocks(EPOCH + 1);
  await chain.halts(gas.transfer(id(alice), id(NATIVE_HASHES.NeoToken), price, outsider.publicKey), {
    by: [alice, outsider],
  });
  await chain.halts(neo.transfer(id(bob), id(alice), 2_000_000, null), { by: [bob] });
  await Promise.all([vote(bob, outsider), vote(carol, members[3]), vote(dave, key(61))]);
  await chain.halts(
    code(neo.vote(id(outsider), null), neo.vote(id(bob), null), neo.unregisterCandidate(members[1].publicKey)),
    { by: [alice, outsider] },
  );
  // Votes move in every block, the first of an epoch included.
  for (let round = 0; round < EPOCH * 2; round++)
    await chain.halts(code(neo.transfer(id(alice), id(carol), 1000, null), standings));
  await chain.passBlocks(EPOCH + 1);
  await chain.halts(
    code(neo.unregisterCandidate(outsider.publicKey), neo.unregisterCandidate(alice.publicKey), standings),
    { by: [alice, outsider] },
  );
  await Promise.all([vote(dave, outsider), vote(carol, members[3])]);
  await chain.passBlocks(EPOCH + 1);
  await Promise.all([vote(bob, members[2]), vote(carol, null)]);
  await chain.passBlocks(EPOCH * 2 + 1);
  await chain.halts(code(standings, neo.setGasPerBlock(7n * ONE_GAS)), asCommittee);
}

export async function policies(chain: RealChain, probe: Variant) {
  const settings = {
    FeePerByte: [900, -1, 100_000_001],
    ExecFeeFactor: [123_457, 0, 1_000_001],
    StoragePrice: [70_001, 0, 10_000_001],
    MillisecondsPerBlock: [21, 0, 30_001],
    MaxValidUntilBlockIncrement: [2000, 0, 86_401],
    MaxTraceableBlocks: [50_000, 0, 200_001, 2_102_401, 100],
  };
  const setters = Object.keys(settings).map((name) => policy[`set${name}`]);
  const valid = Object.values(settings).map(([value], index) => setters[index](value));
  const getters = [...Object.keys(settings), 'ExecPicoFeeFactor'].map((name) => policy[`get${name}`]());
  await chain.eachFaults([
    ...valid,
    policy.setAttributeFee(0x21, 5),
    policy.blockAccount(id(bob)),
    policy.unblockAccount(id(bob)),
  ]);
  await chain.eachFaults(
    [
      ...Object.values(settings).flatMap(([, ...invalid], index) => invalid.map((value) => setters[index](value))),
      policy.setAttributeFee(2, 5),
      policy.setAttributeFee(1, 11n * ONE_GAS),
      policy.getAttributeFee(256),
      policy.blockAccount(id(NATIVE_HASHES.GasToken)),
      policy.setWhitelistFeeContract(id(probe.hash), 'put', 2, -1),
      ...[
        [bob, 'put', 2],
        [probe.hash, 'put', 3],
      ].map(([contract, ...rest]) => policy.setWhitelistFeeContract(id(contract), ...rest, 1)),
      ...[
        [bob, 'put', 2],
        [probe.hash, 'put', 3],
        [probe.hash, 'put', 2],
      ].map(([contract, ...rest]) => policy.removeWhitelistFeeContract(id(contract), ...rest)),
    ],
    asCommittee,
  );
  await chain.halts(
    code(
      ...getters,
      ...valid,
      ...getters,
      policy.setAttributeFee(0x21, 5),
      policy.getAttributeFee(0x21),
      policy.getAttributeFee(1),
    ),
    asCommittee,
  );
  await chain.eachFaults([policy.setMaxValidUntilBlockIncrement(50_000)], asCommittee);

  const free = [
    [probe.hash, 'put', 2],
    [probe.hash, 'call', 4],
    [NATIVE_HASHES.GasToken, 'transfer', 4],
  ].map(([hash, ...rest]) => [id(hash), ...rest]);
  await chain.halts(
    code(
      ...free.map((method) => policy.setWhitelistFeeContract(...method, 1234)),
      drain(policy.getWhitelistFeeContracts()),
    ),
    asCommittee,
  );
  await chain.eachHalts([
    probe.call.put('free', 'of charge'),
    probe.call.call(id(probe.hash), 'put', 15, ['a', 1]),
    probe.call.call(id(probe.hash), 'emit', 15, [1]),
    gas.transfer(id(alice), id(probe.hash), 1, null),
  ]);
  await chain.halts(code(...free.map((method) => policy.removeWhitelistFeeContract(...method))), asCommittee);
  await chain.halts(
    code(policy.blockAccount(id(probe.hash)), policy.blockAccount(id(probe.hash)), policy.isBlocked(id(probe.hash))),
    asCommittee,
  );
  await chain.eachFaults([probe.call.get('a'), gas.transfer(id(alice), id(probe.hash), 1, null)]);
  await chain.halts(
    code(drain(policy.getBlockedAccounts()), policy.unblockAccount(id(probe.hash)), policy.unblockAccount(id(bob))),
    asCommittee,
  );
}

export async function fundRecovery(chain: RealChain, probe: Variant, token: Variant) {
  const almostAll = { by: [alice, multisig(5, members)] };
  const recover = (account, asset: string) => policy.recoverFund(id(account), id(asset));
  await chain.halts(
    code(
      token.call.transfer(id(alice), id(bob), 500, null),
      policy.blockAccount(id(bob)),
      policy.blockAccount(id(members[2])),
    ),
    asCommittee,
  );
  await chain.eachFaults([recover(bob, token.hash), recover(carol, token.hash)], almostAll);
  await chain.passTime(366 * 24 * 3600 * 1000);
  await chain.eachFaults([recover(bob, token.hash)], asCommittee);
  await chain.eachFaults([recover(bob, probe.hash), recover(bob, alice.scriptHash)], almostAll);
  const { stack } = await chain.halts(
    code(
      ...[token.hash, NATIVE_HASHES.NeoToken, NATIVE_HASHES.GasToken, token.hash].map((asset) => recover(bob, asset)),
    ),
    almostAll,
  );
  expect(stack.map(({ value }) => value)).toEqual([true, true, true, false]);
  await chain.halts(
    code(treasury.verify(), treasury.onNEP11Payment(id(alice), 1, 'id', null), neo.getCandidates()),
    asCommittee,
  );
  await chain.passBlocks(EPOCH + 1);
}

/** It comes last, since it leaves transactions a short life. */
export async function shortMemory(chain: RealChain) {
  const soon = async () => ({ ...asCommittee, validUntilBlock: (await chain.height()) + 100 });
  await chain.halts(code(policy.setMaxValidUntilBlockIncrement(100), policy.setMaxTraceableBlocks(101)), asCommittee);
  const blocksAgo = (count: number) => ledger.getBlock(code(ledger.currentIndex(), count, op('SUB')));
  const { stack } = await chain.halts(code(blocksAgo(100), blocksAgo(101)), await soon());
  expect(stack.map(({ type }) => type)).toEqual(['Array', 'Any']);
}

export async function designations(chain: RealChain) {
  const keys = [carol.publicKey, validator.publicKey, alice.publicKey];
  await chain.halts(code(roles.designateAsRole(16, keys), roles.getDesignatedByRole(16, nextIndex)), asCommittee);
  await chain.halts(code(roles.designateAsRole(16, [bob.publicKey]), roles.designateAsRole(32, keys)), asCommittee);
  await chain.halts(
    code(...[0, 1, nextIndex].flatMap((index) => [4, 16, 32, 5].map((role) => roles.getDesignatedByRole(role, index)))),
  );
  await chain.eachFaults([
    roles.designateAsRole(4, keys),
    roles.getDesignatedByRole(3, 0),
    roles.getDesignatedByRole(4, 10 ** 9),
    roles.getDesignatedByRole(4, -1),
  ]);
  await chain.eachFaults(
    [
      ...[[], [keys[0], keys[0]], new Array(33).fill(keys[0]), ['short'], 1].map((nodes) =>
        roles.designateAsRole(4, nodes),
      ),
      roles.designateAsRole(64, keys),
      code(roles.designateAsRole(4, keys), roles.designateAsRole(4, keys)),
    ],
    { by: [alice, committee] },
  );
}
