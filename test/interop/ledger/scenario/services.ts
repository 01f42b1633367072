import { NATIVE_HASHES } from '../../../../src/core/contract/native-hashes.js';
import { callScript, contractSigner, hashTransaction, utf8ToBytes } from '../../../../src/core/index.js';
import { signaturesScript } from '../../../../src/core/script/standard.js';
import { signingData } from '../../../../src/core/transaction/witness-signer.js';
import { ONE_GAS, alice, bob, carol, committee, id, validator, validators } from '../../../unit/ledger/network.js';
import { Code, code, gas, ledger, neo, notary, op, oracle } from '../../../unit/ledger/scripts.js';
import type { RealChain } from '../real-chain.js';
import { type Variant, asCommittee, zeros } from './cast.js';

const NO_SCOPE = { scopes: [] };

/** Signs for the Notary contract as a notary node does. */
export const notaryNode = {
  ...contractSigner(NATIVE_HASHES.Notary),
  createWitness: async (transaction, magic) => ({
    invocation: signaturesScript([await validator.sign(signingData(hashTransaction(transaction), magic))]),
    verification: zeros(0),
  }),
};

export async function oracleRequests(chain: RealChain, probe: Variant) {
  const request = (url, filter = null, callback = 'answer', userData: unknown = id(alice), budget = 2n * ONE_GAS) =>
    probe.call.call(id(NATIVE_HASHES.OracleContract), 'request', 15, [url, filter, callback, userData, budget]);
  const respond = (requestId: bigint, responseCode: string, result: string, systemFee = ONE_GAS) =>
    chain.mine(new Code(callScript({ contract: NATIVE_HASHES.OracleContract, method: 'finish' })), {
      by: [
        [contractSigner(NATIVE_HASHES.OracleContract), NO_SCOPE],
        [validators, NO_SCOPE],
      ],
      attributes: [{ type: 'OracleResponse', id: requestId, code: responseCode, result: utf8ToBytes(result) }],
      systemFee,
      networkFee: ONE_GAS,
    });
  await chain.halts(code(oracle.getPrice(), oracle.setPrice(12_345_678), oracle.verify()), asCommittee);
  await chain.halts(
    code(
      request('one'),
      request('one', '$.a', 'answer', id(bob)),
      request('two'),
      request('three', '', 'absent'),
      request('left'),
    ),
  );
  await chain.eachFaults([
    oracle.request('one', null, 'answer', null, ONE_GAS),
    request('u'.repeat(257)),
    request('one', 'f'.repeat(129)),
    request('one', null, '_deploy'),
    request('one', null, 'answer', zeros(512)),
    ...[1n, 2n ** 63n, 1000n * ONE_GAS].map((budget) => request('one', null, 'answer', null, budget)),
    oracle.finish(),
    code(oracle.getPrice(), oracle.finish()),
    probe.call.call(id(NATIVE_HASHES.OracleContract), 'finish', 15, []),
    ...[0, 1].map((price) => oracle.setPrice(price)),
  ]);
  await respond(0n, 'Success', 'first');
  await Promise.all([respond(1n, 'Success', 'second'), respond(2n, 'NotFound', ''), respond(3n, 'Success', '')]);
  // A request made by a callback still runs with the first request's signers.
  await chain.halts(request('chained', null, 'answer', id(alice), 4n * ONE_GAS));
  await respond(5n, 'Success', 'again', 3n * ONE_GAS);
  await respond(6n, 'Success', 'enough');
}

export async function notaryDeposits(chain: RealChain, probe: Variant) {
  const after = (blocks: number) => code(ledger.currentIndex(), blocks, op('ADD'));
  const deposit = (from, owner, amount, till) =>
    gas.transfer(id(from), id(NATIVE_HASHES.Notary), amount, code(till, owner && id(owner), 2, op('PACK')));
  const standing = (account) => code(notary.balanceOf(id(account)), notary.expirationOf(id(account)));
  await chain.halts(
    code(notary.getMaxNotValidBeforeDelta(), notary.setMaxNotValidBeforeDelta(99), notary.verify(zeros(64))),
    asCommittee,
  );
  await chain.halts(
    code(
      deposit(alice, null, 100n * ONE_GAS, after(2)),
      deposit(alice, carol, 33n * ONE_GAS, after(9)),
      standing(alice),
      standing(carol),
      standing(bob),
    ),
  );
  await chain.eachFaults([
    deposit(alice, bob, 1, after(9)),
    deposit(alice, null, ONE_GAS, after(1)),
    deposit(alice, carol, ONE_GAS, after(9)),
    gas.transfer(id(alice), id(NATIVE_HASHES.Notary), ONE_GAS, null),
    neo.transfer(id(alice), id(NATIVE_HASHES.Notary), 1, [null, 10_000]),
    ...[0, 99, 100_000].map((delta) => notary.setMaxNotValidBeforeDelta(delta)),
  ]);
  const attributes = [{ type: 'NotaryAssisted', keyCount: 2 }];
  await Promise.all([
    chain.halts(notary.verify(zeros(64)), { by: [alice, [notaryNode, NO_SCOPE]], attributes }),
    // The second of these spends a deposit to the last unit.
    ...[alice, carol].map((payer) => chain.halts(standing(payer), { by: [[notaryNode, NO_SCOPE], payer], attributes })),
  ]);
  const locks = [
    [bob, after(9)],
    [alice, after(1)],
    [alice, after(3)],
    [alice, after(2)],
    [carol, after(9)],
  ];
  await chain.halts(
    code(
      ...locks.map(([account, till]) => notary.lockDepositUntil(id(account), till)),
      deposit(carol, alice, 5, after(50)),
      notary.withdraw(id(alice), null),
    ),
    { by: [alice, carol] },
  );
  await chain.passBlocks(4);
  await chain.halts(
    code(notary.withdraw(id(bob), null), notary.withdraw(id(alice), id(probe.hash)), notary.withdraw(id(alice), null)),
  );
}

export async function attributesAndWitnesses(chain: RealChain, probe: Variant) {
  await Promise.all([
    chain.halts(op('NOP'), { by: [alice, committee], attributes: [{ type: 'HighPriority' }] }),
    chain.halts(op('NOP'), {
      attributes: [
        { type: 'NotValidBefore', height: 1 },
        { type: 'Conflicts', hash: `0x${'1'.repeat(64)}` },
      ],
    }),
    chain.halts(gas.transfer(id(probe.hash), id(alice), 1, null), { by: [alice, contractSigner(probe.hash, [42])] }),
    chain.halts(op('NOP'), { by: [alice, committee, contractSigner(NATIVE_HASHES.Treasury)] }),
  ]);
}
