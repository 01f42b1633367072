import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { ZERO_HASH256, hashScript } from '../../../src/core/hash.js';
import {
  bytesToBase64,
  bytesToHex,
  contractSigner,
  encodeBlock,
  encodeTransaction,
  hashBlock,
  hashTransaction,
} from '../../../src/core/index.js';
import { signaturesScript } from '../../../src/core/script/standard.js';
import { signingData } from '../../../src/core/transaction/witness-signer.js';
import { Ledger, ORACLE_RESPONSE_SCRIPT } from '../../../src/mock-chain/ledger/index.js';
import { key } from '../../support/keys.js';
import { asWritten } from '../../unit/ledger/comparison.js';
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
  settings,
  validators,
} from '../../unit/ledger/network.js';
import { Code, code, neo, op, policy, syscall } from '../../unit/ledger/scripts.js';
import { gifts, nextBlock, signBlock, transactionOf } from '../../unit/ledger/transactions.js';
import type { NeoGo } from '../nodes/neo-go.js';
import { compile } from './contracts.js';
import { mineOnBoth, startNode, submit } from './real-chain.js';
import { type Variant, variant, zeros } from './scenario/cast.js';
import { notaryNode } from './scenario/services.js';

const NO_SCOPE = { scopes: [] };
const NOP = op('NOP');

let node: NeoGo;
let ledger = Ledger.genesis(settings);
let probe: Variant;
let mined;
let displaced;

beforeAll(async () => {
  probe = variant(await compile('probe'));
  node = await startNode({ mining: false });
  displaced = await transactionOf(NOP);
  const request = probe.call.call(id(NATIVE_HASHES.OracleContract), 'request', 15, [
    'url',
    null,
    'answer',
    null,
    5n * ONE_GAS,
  ]);
  const setUp = code(
    probe.deploy,
    request,
    policy.blockAccount(id(dave)),
    policy.setAttributeFee(0x21, 777),
    policy.setExecFeeFactor(123_457),
  );
  mined = await transactionOf(setUp, {
    by: [alice, committee],
    attributes: [{ type: 'Conflicts', hash: hashTransaction(displaced) }],
  });
  ledger = await mineOnBoth(node, ledger, gifts());
  ledger = await mineOnBoth(node, ledger, mined);
});

afterAll(() => node?.close());

const realAnswer = (method: string, ...params) =>
  node.call(method, ...params).catch(({ rpcError: { code, data } }) => ({ code, data }));

function ourAnswer(action: () => unknown) {
  try {
    return action();
  } catch (error) {
    if (error.rpcCode === undefined) throw error;
    return { code: error.rpcCode, data: error.data };
  }
}

function custom(verification: Code, invocation = code(), scriptHash = hashScript(verification.bytes)) {
  const witness = { invocation: invocation.bytes, verification: verification.bytes };
  return { scriptHash, placeholder: witness, createWitness: async () => witness };
}

const cosigned = (signer) => transactionOf(NOP, { by: [alice, signer] });
const withAttributes = (attributes, by: unknown[] = [alice]) => transactionOf(NOP, { attributes, by });
const conflicts = (hash: string) => ({ type: 'Conflicts', hash });
const assisted = [{ type: 'NotaryAssisted', keyCount: 3 }];

const response = (changes = {}, requestId = 0n, script = new Code(ORACLE_RESPONSE_SCRIPT)) =>
  transactionOf(script, {
    by: [
      [contractSigner(NATIVE_HASHES.OracleContract), NO_SCOPE],
      [validators, NO_SCOPE],
    ],
    attributes: [{ type: 'OracleResponse', id: requestId, code: 'Success', result: zeros(1) }],
    systemFee: 2n * ONE_GAS,
    ...changes,
  });

/** Each case, with the code that the node must answer, or 0 where it takes the transaction. */
const CASES: Record<string, [code: number, make: () => Promise<unknown>]> = {
  'one signature': [0, () => transactionOf(NOP)],
  'a multi-signature': [0, () => cosigned(committee)],
  'a contract': [0, () => cosigned(contractSigner(probe.hash, [42]))],
  'a script of its own': [0, () => cosigned(custom(code(op('CLEAR'), true), code(5)))],
  'priced attributes': [
    0,
    () => withAttributes([conflicts(ZERO_HASH256), ...assisted], [alice, [notaryNode, NO_SCOPE]]),
  ],
  'an oracle response': [0, () => response()],
  'its last valid block at the limit': [0, () => transactionOf(NOP, { validUntilBlock: 5762 })],
  'already mined': [-501, async () => mined],
  'displaced by a mined conflict': [-500, async () => displaced],
  expired: [-510, () => transactionOf(NOP, { validUntilBlock: 2 })],
  'valid for too long': [-510, () => transactionOf(NOP, { validUntilBlock: 5763 })],
  'a system fee above the limit': [-505, () => transactionOf(NOP, { systemFee: 9001n * ONE_GAS })],
  'a blocked signer': [-505, () => cosigned(dave)],
  'a jump into an operand': [-506, () => transactionOf(op('JMP', 1))],
  'too large': [
    -509,
    async () => {
      const sized = (length: number) =>
        response(
          { attributes: [{ type: 'OracleResponse', id: 0n, code: 'Success', result: zeros(length) }] },
          0n,
          code(zeros(60_000)),
        );
      return sized(1000 + 102_401 - encodeTransaction(await sized(1000)).length);
    },
  ],
  'a fee below its size': [-504, () => transactionOf(NOP, { networkFee: 1000n })],
  'a fee below its witness': [-500, () => transactionOf(NOP, { networkFee: 200_000n })],
  'a wrong signature': [-508, async () => ({ ...(await transactionOf(NOP)), nonce: 0 })],
  'signatures out of order': [
    -508,
    async () => {
      const signed = await cosigned(multisig(2, [bob, carol]));
      const [first, { invocation, verification }] = signed.witnesses;
      return {
        ...signed,
        witnesses: [
          first,
          { verification, invocation: Uint8Array.of(...invocation.slice(66), ...invocation.slice(0, 66)) },
        ],
      };
    },
  ],
  'a contract that says no': [-508, () => cosigned(contractSigner(probe.hash, [41]))],
  'a contract that is absent': [-500, () => cosigned(contractSigner(bob.scriptHash))],
  'a contract without verify': [-500, () => cosigned(contractSigner(NATIVE_HASHES.GasToken))],
  'the script of another account': [-500, () => cosigned(custom(op('PUSHT'), code(), bob.scriptHash))],
  'a malformed verification script': [-500, () => cosigned(custom(op('JMP', 1)))],
  'a malformed invocation script': [-500, () => cosigned(custom(op('PUSHT'), op('JMP', 1)))],
  'no result': [-500, () => cosigned(custom(NOP))],
  'two results': [-500, () => cosigned(custom(code(true, true)))],
  'a result that is no boolean': [-500, () => cosigned(custom(code(zeros(33))))],
  'a witness that writes': [-500, () => cosigned(custom(neo.vote(id(alice), null)))],
  'an invocation script that calls': [-500, () => cosigned(custom(NOP, neo.decimals()))],
  'a witness above the gas limit': [-500, () => cosigned(custom(code(syscall('Runtime.BurnGas', 150_000_000), true)))],
  'high priority without the committee': [-507, () => withAttributes([{ type: 'HighPriority' }])],
  'not valid yet': [-507, () => withAttributes([{ type: 'NotValidBefore', height: 3 }])],
  'a repeated conflict': [-507, () => withAttributes([conflicts(ZERO_HASH256), conflicts(ZERO_HASH256)])],
  'a conflict with a mined transaction': [-507, () => withAttributes([conflicts(hashTransaction(mined))])],
  'assisted without the notary': [-507, () => withAttributes(assisted)],
  'the notary with a scope': [-508, () => withAttributes(assisted, [alice, notaryNode])],
  'a fallback without a deposit': [-508, () => withAttributes(assisted, [[notaryNode, NO_SCOPE], bob])],
  'a response with a scope': [-507, () => response({ by: [validators] })],
  'a response by others': [-507, () => response({ by: [[alice, NO_SCOPE]] })],
  'a response with another script': [-507, () => response({}, 0n, NOP)],
  'a response to no request': [-507, () => response({}, 9n)],
  'a response that keeps change': [-507, () => response({ systemFee: 1n })],
};

const encoded = (transaction) => bytesToBase64(encodeTransaction(transaction));

describe.each(Object.entries(CASES))('a transaction: %s', (_, [expectedCode, make]) => {
  test('is taken or refused as the node does, in its words', async () => {
    const transaction = await make();
    const ours = ourAnswer(() => (ledger.verifyTransaction(transaction), { hash: hashTransaction(transaction) }));
    const real = await realAnswer('sendrawtransaction', encoded(transaction));
    expect(real.code ?? 0).toBe(expectedCode);
    expect(ours).toEqual(real);
  });

  test("gets the node's network fee, with its invocation scripts and without", async () => {
    const signed = await make();
    const blank = { ...signed, witnesses: signed.witnesses.map((witness) => ({ ...witness, invocation: zeros(0) })) };
    for (const transaction of [signed, blank]) {
      const ours = ourAnswer(() => ({ networkfee: String(ledger.networkFee(transaction)) }));
      expect(ours).toEqual(await realAnswer('calculatenetworkfee', encoded(transaction)));
    }
  });
});

test.each([
  ['accepts', () => probe.hash, [42]],
  ['declines', () => probe.hash, [1]],
  ['is native', () => NATIVE_HASHES.Treasury, []],
  ['has no verify', () => NATIVE_HASHES.GasToken, []],
  ['is absent', () => bob.scriptHash, []],
])('a test run of verify, in a contract that %s, gives what the node gives', async (_, hashOf, args) => {
  const contract = hashOf();
  const transaction = { ...mined, signers: [{ account: contract, scopes: [] }] };
  const ours = ourAnswer(() => {
    const outcome = ledger.invokeVerify({
      contract,
      invocation: code(...args).bytes,
      transaction,
      gasLimit: 2000n * ONE_GAS,
    });
    const { vmstate: state, gasconsumed, stack, exception } = asWritten(outcome, null);
    return { state, gasconsumed, stack, exception };
  });
  const parameters = args.map((value) => ({ type: 'Integer', value }));
  expect(await realAnswer('invokecontractverify', contract, parameters)).toMatchObject(ours);
});

const changed = async (changes, signer?) => signBlock({ ...(await nextBlock(ledger, [])), ...changes }, signer);
const holding = async (...transactions) => nextBlock(ledger, await Promise.all(transactions));

test.each([
  ['is already there', async () => ledger.block],
  ['skips a height', () => changed({ index: 9 })],
  ['follows an unknown block', () => changed({ previousHash: ZERO_HASH256 })],
  ['is no later than the last', () => changed({ timestamp: ledger.block.timestamp })],
  ['is signed by a stranger', () => changed({}, bob)],
  ['has a wrong Merkle root', () => changed({ merkleRoot: ledger.blockHash })],
  ['holds an expired transaction', () => holding(transactionOf(NOP, { validUntilBlock: 1 }))],
  ['holds a transaction twice', () => transactionOf(NOP).then((transaction) => holding(transaction, transaction))],
  [
    'holds a transaction and one that displaces it',
    async () => {
      const first = await transactionOf(NOP);
      return holding(first, withAttributes([conflicts(hashTransaction(first))]));
    },
  ],
  ['holds a transaction that its sender cannot pay', () => holding(transactionOf(NOP, { by: [key(77)] }))],
  [
    'holds two that their sender cannot both pay',
    () => holding(...[1, 2].map(() => transactionOf(NOP, { systemFee: 3_000_000n * ONE_GAS }))),
  ],
])('a block that %s is refused as the node refuses it', async (_, make) => {
  // A node keeps the header of a block that it has refused, so each case gets a new one.
  const fresh = await startNode({ mining: false });
  try {
    for (const height of [1, 2]) await submit(fresh, ledger.at(height).block);
    const block = await make();
    const { code, data } = await submit(fresh, block).catch(({ rpcError }) => rpcError);
    expect(code).toBeLessThan(0);
    const ours = ourAnswer(() => ledger.importBlock(block));
    // On a conflict, the node goes on to speak of its pool's fees.
    expect(ours).toEqual({ code, data: data.replace(/(?<=has conflicts): .*/, '') });
  } finally {
    await fresh.close();
  }
});

test('with four validators and another supply, genesis and the fees of a proposer match the node', async () => {
  const other = await startNode({ mining: false, protocol: { ValidatorsCount: 4, InitialGASSupply: 1234 } });
  try {
    const four = multisig(3, members.slice(0, 4));
    const genesis = Ledger.genesis({ ...settings, validatorsCount: 4, initialGasSupply: 1234n * ONE_GAS });
    expect(bytesToBase64(encodeBlock(genesis.block))).toBe(await other.call('getblock', 0));
    const transactions = [await transactionOf(NOP, { by: [four] })];
    const draft = { ...genesis.draftBlock({ transactions, timestamp: Date.UTC(2020, 0) }), primaryIndex: 2 };
    const signatures = await Promise.all(
      four.members.slice(1).map((member) => member.sign(signingData(hashBlock(draft), settings.magic))),
    );
    const block = { ...draft, witness: { ...four.placeholder, invocation: signaturesScript(signatures) } };
    await submit(other, block);
    const next = genesis.importBlock(block);
    expect(next.storage.rootHash).toBe((await other.call('getstateroot', 1)).roothash);
    const real = await other.call('getnextblockvalidators');
    expect(next.nextBlockValidators.map(bytesToHex)).toEqual(real.map(({ publickey }) => publickey));
  } finally {
    await other.close();
  }
});
