import { Actor, GAS, RpcClient, type Transaction, asInteger, hash160, hashBlock, hashTransaction } from '@org/neo-sdk';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { merkleRoot } from '../../../src/core/block/merkle.js';
import { signaturesScript } from '../../../src/core/script/standard.js';
import { signingData } from '../../../src/core/transaction/witness-signer.js';
import { failure, transfer } from '../../backends/rpc/fixtures.js';
import { key } from '../../support/keys.js';
import { NeoGo } from '../nodes/neo-go.js';

// This node makes no blocks, so that the tests decide what is mined and when.
let node: NeoGo, rpc: RpcClient, actor: Actor;

beforeAll(async () => {
  const protocol = { MaxValidUntilBlockIncrement: 500 };
  node = await NeoGo.start({ fund: false, protocol, application: { Consensus: { Enabled: false } } });
  rpc = new RpcClient(node.webSocketUrl);
  actor = new Actor(rpc, node.committee);
});
afterAll(() => Promise.all([rpc.close(), node.close()]));

async function mine(...transactions: Transaction[]) {
  const previous = await rpc.getBlockHeader(await rpc.getBestBlockHash());
  const header = {
    ...previous,
    index: previous.index + 1,
    timestamp: previous.timestamp + 1,
    previousHash: hashBlock(previous),
    merkleRoot: merkleRoot(transactions.map(hashTransaction)),
  };
  const signature = await node.validator.sign(signingData(hashBlock(header), node.magic));
  const witness = { ...node.committee.placeholder, invocation: signaturesScript([signature]) };
  expect(await rpc.submitBlock({ ...header, witness, transactions })).toBe(hashBlock(header));
  return header.index;
}

const pay = (payee: number, amount: bigint) => transfer(actor.sender, key(payee).address, amount);
const balanceOf = async (payee) =>
  asInteger(await rpc.read({ contract: GAS, method: 'balanceOf', args: [hash160(key(payee).address)] }));
const pool = async () => (await rpc.getRawMempool()).verified;

test("the validity window is the network's own, here 500 blocks", async () => {
  const height = (await rpc.getBlockCount()) - 1;
  expect((await actor.prepare(pay(1, 1n))).validUntilBlock).toBe(height + 250);
  expect((await failure(actor.prepare(pay(1, 1n), { validUntilBlock: height + 501 }))).message).toContain(
    `to ${height + 500}`,
  );
  const sent = await actor.send(pay(1, 1n), { validUntilBlock: height + 500 });
  expect(await pool()).toEqual([sent.hash]);
  expect(await rpc.getTransactionStatus(sent.hash)).toEqual({ confirmations: 0 });
  expect((await failure(rpc.sendRawTransaction(sent.transaction))).code).toBe('RPC_ALREADY_IN_POOL');
  await mine(sent.transaction);
});

test('mined in its last valid block, it succeeds; left out, it expires', async () => {
  const validUntilBlock = (await rpc.getBlockCount()) + 1;
  const [lucky, unlucky] = await Promise.all([2, 3].map((payee) => actor.send(pay(payee, 1n), { validUntilBlock })));
  const outcomes = Promise.all([lucky.wait(), failure(unlucky.wait()), failure(rpc.waitForTransaction(unlucky.hash))]);
  await mine();
  await mine(lucky.transaction);
  const expired = { code: 'TRANSACTION_EXPIRED', hash: unlucky.hash };
  expect(await outcomes).toMatchObject([{ state: 'HALT', blockIndex: validUntilBlock }, expired, expired]);
});

test('a cancelled transaction leaves the pool, and its wait says so', async () => {
  const sent = await actor.send(pay(4, 1n), { extraNetworkFee: 10_000_000n });
  const waiting = failure(sent.wait());
  const cancellation = await actor.cancel(sent);
  expect(await pool()).toEqual([cancellation.hash]);
  await mine(cancellation.transaction);
  expect((await cancellation.wait()).state).toBe('HALT');
  expect(await waiting).toMatchObject({
    code: 'TRANSACTION_REPLACED',
    message: expect.stringContaining(cancellation.hash),
  });
  expect(await balanceOf(4)).toBe(0n);
});

test('replaced twice, only the last can be mined', async () => {
  const first = await actor.send(pay(5, 1n));
  const second = await actor.replace(first, pay(5, 20n));
  const third = await actor.replace(second, pay(5, 300n));
  await mine(third.transaction);
  for (const loser of [first, second]) {
    expect((await failure(loser.wait())).code).toBe('TRANSACTION_REPLACED');
    expect((await failure(actor.submit(loser.transaction))).name).toBe('RpcError');
  }
  expect(await balanceOf(5)).toBe(300n);
  expect((await failure(actor.replace(first, pay(5, 4000n)))).code).toBe('ALREADY_MINED');
});

test('two replacements of the same transaction cannot both be mined', async () => {
  const first = await actor.send(pay(7, 1n));
  const second = await actor.replace(first, pay(7, 20n), { extraNetworkFee: 10_000_000n });
  const third = await actor.replace(first, pay(7, 300n));
  expect(await pool()).toEqual([third.hash]);
  await mine(third.transaction);
  expect((await failure(actor.submit(second.transaction))).name).toBe('RpcError');
});

test('when the original wins the race, the replacement says so; then it is too late', async () => {
  const original = await actor.send(pay(6, 1n));
  const replacement = await actor.replace(original.transaction, pay(6, 20n));
  await mine(original.transaction);
  expect((await original.wait()).state).toBe('HALT');
  expect((await failure(replacement.wait())).code).toBe('TRANSACTION_REPLACED');
  expect((await failure(actor.cancel(original))).code).toBe('ALREADY_MINED');
  expect((await failure(new Actor(rpc, key(1)).cancel(original))).message).toContain('Only a signer');
});
