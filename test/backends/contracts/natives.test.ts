import { describe, expect, test } from 'vitest';
import {
  Actor,
  ContractManagement,
  GAS,
  GasToken,
  LedgerContract,
  NotaryContract,
  OracleContract,
  PolicyContract,
  RoleManagement,
  Treasury,
  contractSigner,
  getContract,
  hashBlock,
} from '@org/neo-sdk';
import * as sample from '../../fixtures/contracts/sample/compiled.js';
import { eventually } from '../../support/eventually.js';
import { key } from '../../support/keys.js';
import { all, startScene } from './scene.js';

const { rpc, accounts, committee, send, deploy, refusal } = await startScene();
const [alice, bob, carol] = accounts;
const gas = new GasToken(rpc);
const contract = getContract({ rpc, hash: await deploy(alice, sample), abi: sample.manifest });

test('ContractManagement reads every native contract as the node has it, and its own fee', async () => {
  const management = new ContractManagement(rpc);
  const natives = await rpc.getNativeContracts();
  expect(natives).toHaveLength(11);
  for (const state of natives) expect(await management.getContractById(state.id)).toEqual(state);
  expect(await management.getMinimumDeploymentFee()).toBe(1_000_000_000n);
  await send(committee, management.calls.setMinimumDeploymentFee(7n));
  expect(await management.getMinimumDeploymentFee()).toBe(7n);
});

test('LedgerContract shows blocks and transactions as the RPC methods do', async () => {
  const ledger = new LedgerContract(rpc);
  const leaves = [
    { type: 'Not', expression: { type: 'Boolean', expression: false } },
    { type: 'CalledByEntry' },
    { type: 'ScriptHash', hash: GAS },
    { type: 'CalledByContract', hash: GAS },
    { type: 'Group', group: bob.publicKey },
    { type: 'CalledByGroup', group: bob.publicKey },
  ];
  const scoped = {
    signer: bob,
    scopes: ['CalledByEntry', 'CustomContracts', 'CustomGroups', 'WitnessRules'],
    allowedContracts: [GAS],
    allowedGroups: [carol.publicKey],
    rules: [
      { action: 'Deny', condition: { type: 'And', expressions: leaves } },
      { action: 'Allow', condition: { type: 'Or', expressions: leaves } },
    ],
  };
  const sent = await new Actor(rpc, [alice, scoped]).send(contract.calls.note());
  const { hash, blockIndex } = await sent.wait();
  const { witness, transactions, ...header } = await rpc.getBlock(blockIndex);
  const block = { ...header, hash: hashBlock(header), transactionCount: transactions.length };
  expect([await ledger.getBlock(blockIndex), await ledger.getBlock(block.hash)]).toEqual([block, block]);
  expect((await ledger.getBlock(0)).index).toBe(0);
  expect(await ledger.currentHash({ at: blockIndex })).toBe(block.hash);
  expect(await ledger.currentIndex({ at: blockIndex })).toBe(blockIndex);

  const { signers, attributes, witnesses, ...fields } = sent.transaction;
  const transaction = { ...fields, hash, sender: alice.scriptHash };
  expect([await ledger.getTransaction(hash), await ledger.getTransactionFromBlock(blockIndex, 0)]).toEqual([
    transaction,
    transaction,
  ]);
  expect(await ledger.getTransactionSigners(hash)).toEqual(signers);
  expect([await ledger.getTransactionHeight(hash), await ledger.getTransactionVmState(hash)]).toEqual([
    blockIndex,
    'HALT',
  ]);

  const unknown = `0x${'12'.repeat(32)}`;
  const answers = [
    ledger.getBlock(unknown),
    ledger.getTransaction(unknown),
    ledger.getTransactionHeight(unknown),
    ledger.getTransactionSigners(unknown),
  ];
  expect([...(await Promise.all(answers)), await ledger.getTransactionVmState(unknown)]).toEqual([
    null,
    null,
    null,
    null,
    'NONE',
  ]);
});

test('NotaryContract takes, locks and gives back a deposit', async () => {
  const notary = new NotaryContract(rpc);
  const till = (await rpc.getBlockCount()) + 2000;
  await send(alice, [
    notary.calls.deposit({ from: alice.address, amount: 100_000_000n, till }),
    notary.calls.deposit({ from: alice.address, to: bob.address, amount: 200_000_000n, till }),
    notary.calls.lockDepositUntil(alice.address, till + 1),
  ]);
  const facts = [notary.balanceOf(alice.address), notary.balanceOf(bob.address), notary.expirationOf(alice.address)];
  expect(await Promise.all(facts)).toEqual([100_000_000n, 200_000_000n, till + 1]);
  await expect(send(alice, notary.calls.lockDepositUntil(alice.address, till))).rejects.toThrow('too early');
  await expect(send(alice, notary.calls.withdraw(alice.address))).rejects.toThrow('still locked');

  await eventually(async () => {
    const soon = (await rpc.getBlockCount()) + 8;
    await send(carol, notary.calls.deposit({ from: carol.address, amount: 300_000_000n, till: soon }));
  });
  await eventually(() => send(carol, notary.calls.withdraw(carol.address, key(60).address)));
  expect([await gas.balanceOf(key(60).address), await notary.expirationOf(carol.address)]).toEqual([300_000_000n, 0]);

  await send(committee, notary.calls.setMaxNotValidBeforeDelta(77));
  expect(await notary.getMaxNotValidBeforeDelta()).toBe(77);
});

test("OracleContract reads its price and a contract's request", async () => {
  const oracle = new OracleContract(rpc);
  expect(await oracle.getPrice()).toBe(50_000_000n);
  await send(committee, oracle.calls.setPrice(9n));
  expect(await oracle.getPrice()).toBe(9n);
  const url = 'https://127.0.0.1/price';
  expect(oracle.events(await new Actor(rpc, alice).simulate(contract.calls.ask(url)))).toEqual([
    { eventName: 'OracleRequest', args: { id: 0n, contract: contract.hash, url, filter: null } },
  ]);
});

test('RoleManagement gives a role from the next block', async () => {
  const roles = new RoleManagement(rpc);
  const receipt = await send(committee, roles.calls.designateAsRole('NeoFSAlphabet', [bob.publicKey]));
  const { blockIndex } = receipt;
  expect(roles.events(receipt)).toEqual([
    { eventName: 'Designation', args: { role: 'NeoFSAlphabet', blockIndex, old: [], new: [bob.publicKey] } },
  ]);
  expect(await roles.getDesignatedByRole('NeoFSAlphabet', blockIndex)).toEqual([]);
  expect(await roles.getDesignatedByRole('NeoFSAlphabet', blockIndex + 1)).toEqual([bob.publicKey]);
  for (const role of ['StateValidator', 'Oracle', 'P2PNotary']) {
    expect(await roles.getDesignatedByRole(role, blockIndex + 1)).not.toContainEqual(bob.publicKey);
  }
});

test('Treasury takes funds from anyone, and gives them out for the committee', async () => {
  const treasury = new Treasury(rpc);
  await send(alice, gas.calls.transfer({ from: alice.address, to: treasury.hash, amount: 9n }));
  expect([
    await treasury.verify({ signers: [alice.address] }),
    await treasury.verify({ signers: [committee.scriptHash] }),
  ]).toEqual([false, true]);
  await send(
    [committee, contractSigner(treasury.hash)],
    gas.calls.transfer({ from: treasury.hash, to: key(61).address, amount: 4n }),
  );
  expect(await gas.balanceOf(key(61).address)).toBe(4n);
});

describe('PolicyContract', () => {
  const policy = new PolicyContract(rpc);
  const { calls } = policy;

  test('blocks and unblocks an account', async () => {
    const { address, scriptHash } = key(62);
    await send(committee, calls.blockAccount(address));
    expect([await policy.isBlocked(address), await all(policy.getBlockedAccounts())]).toEqual([true, [scriptHash]]);
    await expect(send(committee, calls.blockAccount(address))).rejects.toThrow('blocked already');
    expect(await refusal(committee, calls.recoverFund(address, GAS))).toContain('1 year');
    await send(committee, calls.unblockAccount(address));
    expect(await policy.isBlocked(address)).toBe(false);
  });

  test('gives a method a fixed fee, and takes it back', async () => {
    const method = { contract: contract.hash, method: 'sum', parameterCount: 3 };
    const events = policy.events(await send(committee, calls.setWhitelistFeeContract({ ...method, fee: 5n })));
    expect(await all(policy.getWhitelistFeeContracts())).toEqual([{ ...method, fee: 5n }]);
    events.push(...policy.events(await send(committee, calls.removeWhitelistFeeContract(method))));
    expect(events).toEqual([5n, null].map((fee) => ({ eventName: 'WhitelistFeeChanged', args: { ...method, fee } })));
  });

  test('sets prices and limits, and a fee factor below 1 is not 0', async () => {
    expect([await policy.getExecFeeFactor(), await policy.getExecPicoFeeFactor()]).toEqual([30n, 300_000n]);
    const blockTime = await policy.getMillisecondsPerBlock();
    const receipt = await send(committee, [
      calls.setExecFeeFactor(5000n),
      calls.setFeePerByte(11n),
      calls.setStoragePrice(12n),
      calls.setAttributeFee('Conflicts', 13n),
      calls.setMaxValidUntilBlockIncrement(500),
      calls.setMaxTraceableBlocks(10_000),
      calls.setMillisecondsPerBlock(60),
    ]);
    expect(policy.events(receipt)).toEqual([
      { eventName: 'MillisecondsPerBlockChanged', args: { old: blockTime, new: 60 } },
    ]);
    const values = await Promise.all([
      policy.getExecFeeFactor(),
      policy.getExecPicoFeeFactor(),
      policy.getFeePerByte(),
      policy.getStoragePrice(),
      policy.getAttributeFee('Conflicts'),
      policy.getMaxValidUntilBlockIncrement(),
      policy.getMaxTraceableBlocks(),
      policy.getMillisecondsPerBlock(),
    ]);
    expect(values).toEqual([0n, 5000n, 11n, 12n, 13n, 500, 10_000, 60]);
  });
});
