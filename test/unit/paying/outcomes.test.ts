import { Actor, Opcode, RpcClient, decodeTransaction, encodeTransaction, hashTransaction } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { standardRpcError } from '../../../src/core/rpc/errors.js';
import { ONE_GAS, failure } from '../../backends/rpc/fixtures.js';
import { csharpNode } from '../../rough-network/csharp-node.js';
import { errorReply, inTurns, jsonRpc } from '../../rough-network/gateway.js';
import { skipBackoff } from '../../support/skip-backoff.js';
import { onMethod, scene } from './scene.js';

const refusing = (status: number, code: number) => async (body) => errorReply(status, JSON.parse(body).id, code, 'No');
const swallowing = async (body) => ({
  status: 200,
  body: JSON.stringify({ jsonrpc: '2.0', id: JSON.parse(body).id, result: { hash: `0x${'00'.repeat(32)}` } }),
});
const copyOf = (transaction) => decodeTransaction(encodeTransaction(transaction));

describe('sending', () => {
  test.each([
    ['HTTP 504 with -32603', 504, -32603],
    ['HTTP 200 with -32603', 200, -32603],
    // plugins/RpcServer/RpcServer.Node.cs waits 30 s for the verdict, and RpcServer.cs sends the exception's HResult.
    ["the C# node's own timeout", 200, -2146233088],
  ])('relayed, then answered with %s: it is unconfirmed, and is paid once', async (_, status, code) => {
    const { actor, payment, gateway, healthy, rpc, received } = await scene({}, { retries: 0 });
    const giveUp = async (body) => (await healthy(body), refusing(status, code)(body));
    gateway.route = onMethod('sendrawtransaction', giveUp, healthy);
    const error = await failure(actor.send(payment));
    expect(error.code).toBe('SEND_UNCONFIRMED');
    expect((await rpc.waitForTransaction(error.hash, error)).state).toBe('HALT');
    expect((await actor.settle(error.transaction)).hash).toBe(error.hash);
    expect(await received()).toBe(100n);
  });

  test("a refusal of what was never sent before is the node's own error", async () => {
    const { actor, payment, signPayment, gateway, healthy } = await scene();
    gateway.route = onMethod('sendrawtransaction', refusing(200, -502), healthy);
    expect((await failure(actor.send(payment))).code).toBe('RPC_MEMPOOL_FULL');
    expect((await failure(actor.submit(await signPayment()))).code).toBe('RPC_MEMPOOL_FULL');
  });

  test.each([
    ['send', -511, ({ actor, payment }) => actor.send(payment).then((sent) => sent.wait())],
    ['settle', -505, async ({ actor, signPayment }) => actor.settle(await signPayment())],
  ])("a gateway relays, and then gives another node's refusal: %s finds it in the pool", async (_, code, pay) => {
    const made = await scene({ autoMine: false });
    const { chain, gateway, healthy } = made;
    const tryAnother = async (body) => (await healthy(body), refusing(200, code)(body));
    // Only a wait asks for the height after the relay.
    const mineThenAnswer = async (body) => (await chain.mine(), healthy(body));
    gateway.route = onMethod('sendrawtransaction', tryAnother, onMethod('getblockcount', mineThenAnswer, healthy));
    expect((await pay(made)).state).toBe('HALT');
    expect(await made.received()).toBe(100n);
  });

  test('a gateway that hides the pool does not hinder the proof of an expiry', async () => {
    const { chain, actor, signPayment, gateway, healthy } = await scene();
    const signed = await signPayment({ validUntilBlock: 5 });
    await chain.mine(10);
    gateway.route = onMethod('getrawmempool', async () => ({ status: 403, body: '' }), healthy);
    expect((await failure(actor.settle(signed))).code).toBe('TRANSACTION_EXPIRED');
  });

  test('a refusal of what may have been sent before is no proof', async () => {
    const { actor, payment, signPayment, gateway, healthy } = await scene({ autoMine: false });
    const signed = await signPayment();
    await actor.submit(signed);
    gateway.route = onMethod('sendrawtransaction', refusing(200, -511), healthy);
    const unconfirmed = { code: 'SEND_UNCONFIRMED', cause: { code: 'RPC_INSUFFICIENT_FUNDS' } };
    expect(await failure(actor.submit(copyOf(signed)))).toMatchObject(unconfirmed);
    expect(await failure(actor.send(payment, { nonce: 5 }))).toMatchObject(unconfirmed);
  });

  test('stored bytes, submitted long after they were mined, give their receipt', async () => {
    const { chain, actor, signPayment, received } = await scene();
    const signed = await signPayment({ validUntilBlock: 5 });
    const { blockIndex } = await (await actor.submit(signed)).wait();
    await chain.mine(10);
    expect((await (await actor.submit(copyOf(signed))).wait()).blockIndex).toBe(blockIndex);
    expect(await received()).toBe(100n);
  });

  test('stored bytes that expired unsent are refused, since that is proven', async () => {
    const { chain, actor, signPayment } = await scene();
    const signed = await signPayment({ validUntilBlock: 5 });
    await chain.mine(10);
    expect((await failure(actor.submit(signed))).code).toBe('RPC_EXPIRED_TRANSACTION');
    expect((await failure(actor.settle(signed))).code).toBe('TRANSACTION_EXPIRED');
  });

  test('settle goes on through a refusal that passes, and ends on one that cannot', async () => {
    const { actor, signPayment, gateway, healthy, received } = await scene({ blockInterval: 20 });
    gateway.route = onMethod('sendrawtransaction', inTurns(refusing(200, -502), healthy), healthy);
    const heard = [];
    await actor.settle(await signPayment(), { onError: ({ code }) => heard.push(code) });
    expect([heard[0], await received()]).toEqual(['RPC_MEMPOOL_FULL', 100n]);
    gateway.route = healthy;
    const underpaid = await signPayment({ networkFee: 1n });
    expect((await failure(actor.settle(underpaid))).code).toBe('RPC_INSUFFICIENT_NETWORK_FEE');
  });
});

describe('the network', () => {
  async function switchingScene(clientOptions) {
    const made = await scene({ magic: 111 }, clientOptions);
    const other = await MockChain.create({ nns: false, magic: 222 });
    onTestFinished(() => other.close());
    return { ...made, other, switchOver: () => (made.gateway.route = jsonRpc(other.transport)) };
  }

  test('a URL that comes to serve another network gets no signature for it', async () => {
    const { rpc, alice, payment, other, switchOver } = await switchingScene({ magic: 111 });
    const sign = vi.fn((message) => alice.sign(message));
    await rpc.getBlockCount();
    switchOver();
    const error = await failure(new Actor(rpc, { publicKey: alice.publicKey, sign }).send(payment));
    expect(error.code).toBe('WRONG_NETWORK');
    expect(sign.mock.calls.filter(([, purpose]) => purpose.magic !== 111)).toEqual([]);
    expect(other.height).toBe(1);
  });

  test("another network's ledger proves no expiry", async () => {
    skipBackoff();
    const { actor, signPayment, other, switchOver, anotherProcess } = await switchingScene({});
    const sent = await actor.submit(await signPayment({ validUntilBlock: 5 }));
    await other.mine(10);
    switchOver();
    const restarted = await anotherProcess();
    expect((await failure(restarted.submit(sent.transaction))).code).toBe('WRONG_NETWORK');
    expect((await failure(restarted.settle(sent.transaction))).code).toBe('WRONG_NETWORK');
    const unknown = { code: 'OUTCOME_UNKNOWN', hash: sent.hash, cause: { code: 'WRONG_NETWORK' } };
    expect(await failure(sent.wait())).toMatchObject(unknown);
  });
});

describe('waiting', () => {
  test('every look-up reaches a node that lacks the block: it has not expired', async () => {
    const { chain, actor, signPayment, gateway, healthy, stuckNode } = await scene();
    const stuck = stuckNode();
    const sent = await actor.submit(await signPayment({ validUntilBlock: 3 }));
    await chain.mine(5);
    let lookUps = 0;
    gateway.route = onMethod('getblockcount', healthy, (body) => (++lookUps <= 6 ? stuck : healthy)(body));
    expect((await sent.wait()).blockIndex).toBe(2);
  });

  test.each([0, 1])('two nodes take turns, and one lacks the block: the receipt (turn %i)', async (turn) => {
    const { chain, actor, signPayment, gateway, healthy, stuckNode } = await scene();
    const stuck = stuckNode();
    const sent = await actor.submit(await signPayment({ validUntilBlock: 3 }));
    await chain.mine(5);
    gateway.route = turn === 0 ? inTurns(stuck, healthy) : inTurns(healthy, stuck);
    expect(await sent.wait()).toMatchObject({ blockIndex: 2, notifications: [{ eventName: 'Transfer' }] });
  });

  test.each([0, 1])('two nodes take turns, and one is stuck: an expiry is still proven (turn %i)', async (turn) => {
    const { chain, actor, signPayment, gateway, healthy, stuckNode } = await scene();
    const stuck = stuckNode();
    const lost = await signPayment({ validUntilBlock: 3 });
    await chain.mine(5);
    gateway.route = turn === 0 ? inTurns(stuck, healthy) : inTurns(healthy, stuck);
    expect((await failure(actor.settle(lost, { timeout: 20_000 }))).code).toBe('TRANSACTION_EXPIRED');
  });

  test.each([[{ blockInterval: 20 }], [{}]])('what the node has lost is sent again: %j', async (mining) => {
    const { actor, payment, gateway, healthy, received } = await scene(mining);
    gateway.route = onMethod('sendrawtransaction', swallowing, healthy);
    const sent = await actor.send(payment, { validUntilBlock: 2000 });
    gateway.route = healthy;
    await sent.wait({ timeout: 30_000 });
    expect(await received()).toBe(100n);
  });

  test("a caller's last block that is too low proves nothing", async () => {
    const { chain, actor, payment, rpc } = await scene({ autoMine: false });
    const sent = await actor.send(payment);
    const ended = await failure(rpc.waitForTransaction(sent.hash, { validUntilBlock: 1, timeout: 200 }));
    expect(ended).toMatchObject({ code: 'TIMEOUT', hash: sent.hash, message: expect.stringContaining('unknown') });
    await chain.mine();
    expect((await sent.wait()).state).toBe('HALT');
  });

  test('a node without ApplicationLogs still tells that it was mined, and its state', async () => {
    const { chain, actor, payment, gateway } = await scene();
    gateway.route = jsonRpc(csharpNode(chain.transport, { plugins: [] }));
    const sent = await actor.send(payment);
    expect(await sent.wait()).toMatchObject({ hash: sent.hash, blockIndex: 2, state: 'HALT', logUnavailable: true });
    const failing = await actor.send(Uint8Array.of(Opcode.ABORT), { systemFee: ONE_GAS });
    expect(await failure(failing.wait())).toMatchObject({
      code: 'EXECUTION_FAULT',
      receipt: { blockIndex: 3, state: 'FAULT', logUnavailable: true },
    });
  });

  test('a wait rides out an outage that begins with it', async () => {
    const { chain, rpc, gateway, healthy } = await scene({}, { retries: 0 });
    await chain.mine(10);
    let requests = 0;
    gateway.route = async (body) => (++requests < 6 && requests % 2 === 1 ? undefined : healthy(body));
    const ending = await failure(rpc.waitForTransaction(`0x${'ab'.repeat(32)}`, { validUntilBlock: 10 }));
    expect(ending.code).toBe('TRANSACTION_EXPIRED');
  });

  test('a node that runs no scripts proves an expiry by its blocks', async () => {
    const { chain, actor, signPayment, gateway, healthy } = await scene();
    const signed = await signPayment({ validUntilBlock: 5 });
    await chain.mine(10);
    gateway.route = onMethod('invokescript', refusing(200, -600), healthy);
    expect((await failure(actor.settle(signed))).code).toBe('TRANSACTION_EXPIRED');
  });

  test('after a minute without a node, the outcome is unknown', async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    await using rpc = new RpcClient({ request: () => Promise.reject(standardRpcError('RPC_INTERNAL_ERROR')) });
    const hash = `0x${'ab'.repeat(32)}`;
    const ending = failure(rpc.waitForTransaction(hash, { validUntilBlock: 9 }));
    await vi.advanceTimersByTimeAsync(70_000);
    const cause = { code: 'RPC_INTERNAL_ERROR' };
    expect(await ending).toMatchObject({ code: 'OUTCOME_UNKNOWN', hash, validUntilBlock: 9, cause });
  });
});

describe('beyond the blocks that a script can see', () => {
  /** One transaction that was mined and one that was not, both 30 blocks ago, on a chain that traces 12. */
  async function oldScene() {
    const made = await scene();
    const { chain, direct, alice, signPayment, healthy } = made;
    const set = (method, value) => ({ contract: NATIVE_HASHES.PolicyContract, method, args: [value] });
    const shorten = [set('setMaxValidUntilBlockIncrement', 6), set('setMaxTraceableBlocks', 12)];
    await new Actor(direct, [alice, chain.committee]).send(shorten);
    const [mined, lost] = [await signPayment(), await signPayment()];
    await direct.sendRawTransaction(mined);
    await chain.mine(30);
    // neo-go's DeleteBlock, in pkg/core/dao/dao.go.
    const gone = { getblock: -101, gettransactionheight: -103, getrawtransaction: -103, getapplicationlog: -105 };
    const pruned = (body) => {
      const code = gone[JSON.parse(body).method];
      return code ? refusing(200, code)(body) : healthy(body);
    };
    return { ...made, mined, lost, pruned };
  }

  test('a node that has pruned them cannot tell', async () => {
    skipBackoff();
    const { rpc, actor, gateway, mined, pruned } = await oldScene();
    gateway.route = pruned;
    const hash = hashTransaction(mined);
    expect((await failure(rpc.waitForTransaction(hash, mined))).code).toBe('OUTCOME_UNKNOWN');
    expect(await failure(actor.submit(mined))).toMatchObject({ code: 'SEND_UNCONFIRMED', hash });
    expect((await failure(actor.cancel(mined))).code).toBe('OUTCOME_UNKNOWN');
  });

  test('beside a node that keeps them, both outcomes are known', async () => {
    const { actor, gateway, healthy, mined, lost, pruned } = await oldScene();
    gateway.route = inTurns(pruned, healthy);
    expect((await actor.settle(mined)).blockIndex).toBe(3);
    expect((await failure(actor.settle(lost))).code).toBe('TRANSACTION_EXPIRED');
  });

  test('the blocks themselves show what every look-up by hash has missed', async () => {
    const { actor, gateway, healthy, mined, pruned } = await oldScene();
    gateway.route = onMethod('gettransactionheight', pruned, healthy);
    expect((await actor.settle(mined)).blockIndex).toBe(3);
  });

  test('a C# node without logs tells the block, and that the state is unknown', async () => {
    skipBackoff();
    const { chain, actor, gateway, mined } = await oldScene();
    gateway.route = jsonRpc(csharpNode(chain.transport, { plugins: [] }));
    expect(await failure(actor.settle(mined))).toMatchObject({ code: 'OUTCOME_UNKNOWN', blockIndex: 3 });
  });
});
