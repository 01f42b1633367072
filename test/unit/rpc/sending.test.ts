import { Actor, NetworkError, RpcClient, base64ToBytes, decodeTransaction, hashTransaction } from '@org/neo-sdk';
import { expect, test, vi } from 'vitest';
import { RpcError, standardRpcError } from '../../../src/core/rpc/errors.js';
import { failure, transfer } from '../../backends/rpc/fixtures.js';
import { key } from '../../support/keys.js';
import { scripted } from './fake-node.js';

const alice = key(1);
const call = transfer(alice.address, key(2).address, 1n);
const HASH = `0x${'ab'.repeat(32)}`;
const refuse = (error) => () => Promise.reject(error);
const unknown = refuse(standardRpcError('RPC_UNKNOWN_TRANSACTION'));
const lostReply = refuse(new NetworkError('The connection broke.'));

/** An actor whose node answers each attempt to send with the next of `answers`. */
function sendingTo(...answers) {
  const received = [];
  const rpc = scripted(
    {
      getblockcount: 10,
      invokescript: { state: 'HALT', gasconsumed: '1', stack: [{ type: 'Integer', value: '1000' }] },
      calculatenetworkfee: { networkfee: '1' },
      sendrawtransaction: (bytes) =>
        answers[received.push(hashTransaction(decodeTransaction(base64ToBytes(bytes)))) - 1](),
    },
    { retries: 1 },
  );
  return { actor: new Actor(rpc, alice), received };
}

test.each([
  [standardRpcError('RPC_ALREADY_EXISTS')],
  [standardRpcError('RPC_ALREADY_IN_POOL')],
  [new RpcError(-500, 'AlreadyExists')],
])('a lost reply, then "%s": the same transaction counts as sent', async (error) => {
  const { actor, received } = sendingTo(lostReply, refuse(error));
  const { hash } = await actor.send(call);
  expect(received).toEqual([hash, hash]);
});

test.each([
  ['no reply at all', lostReply],
  ['a lost reply, then a refusal', refuse(standardRpcError('RPC_INSUFFICIENT_FUNDS'))],
])('%s: it may have arrived, and the error has its hash', async (_, second) => {
  const { actor, received } = sendingTo(lostReply, second);
  expect(await failure(actor.send(call))).toMatchObject({
    code: 'SEND_UNCONFIRMED',
    hash: received[0],
    validUntilBlock: 259,
  });
});

test('cancelled while the node has it: it may have arrived', async () => {
  const controller = new AbortController();
  const { actor } = sendingTo(() => new Promise(() => controller.abort()));
  expect(await failure(actor.send(call, { signal: controller.signal }))).toMatchObject({
    code: 'SEND_UNCONFIRMED',
    cause: { code: 'ABORTED' },
  });
});

test('cancelled while a device signs: nothing is sent, even once it has signed', async () => {
  const controller = new AbortController();
  const { actor, received } = sendingTo();
  const sign = vi.fn(async (message) => (controller.abort(), alice.sign(message)));
  const sending = new Actor(actor.rpc, { publicKey: alice.publicKey, sign }).send(call, { signal: controller.signal });
  expect((await failure(sending)).code).toBe('ABORTED');
  await sign.mock.results[0].value;
  await actor.rpc.getBlockCount();
  expect(received).toEqual([]);
});

test("a plain refusal is the node's own error", async () => {
  const { actor } = sendingTo(refuse(standardRpcError('RPC_MEMPOOL_FULL')));
  expect((await failure(actor.send(call))).code).toBe('RPC_MEMPOOL_FULL');
});

test('closing the client ends a wait', async () => {
  const rpc = scripted({
    getblockcount: () => (void rpc.close(), 5),
    gettransactionheight: unknown,
    getrawtransaction: unknown,
  });
  expect((await failure(rpc.waitForTransaction(HASH, { validUntilBlock: 10 }))).code).toBe('CLOSED');
});

test.each([
  ['no calls', (actor) => actor.send([]), 'at least one call'],
  ['a promise for a call', (actor) => actor.send(Promise.resolve(call)), 'A promise was given in place of a call'],
  ['a fee in GAS', (actor) => actor.send(call, { maxFee: 0.1 }), 'maxFee must be a bigint'],
  [
    'a margin as a fraction',
    (actor) => actor.send(call, { feeMarginPercent: 0.1 }),
    'feeMarginPercent must be a whole',
  ],
  ['a script that is too long', (actor) => actor.send(new Uint8Array(70_000)), 'above the limit of 65535'],
  ['no signers', async ({ rpc }) => new Actor(rpc, []), 'At least one signer'],
  ['one signer twice', async ({ rpc }) => new Actor(rpc, [alice, alice]), 'listed twice'],
  ['a WIF for a signer', async ({ rpc }) => new Actor(rpc, alice.exportWif()), 'A signer must be an Account'],
  ['swapped arguments', async ({ rpc }) => new Actor(alice, rpc), 'takes an RpcClient, then its signers'],
  [
    'Global with another scope',
    async ({ rpc }) => new Actor(rpc, { signer: alice, scopes: ['Global', 'CalledByEntry'] }),
    'cannot be combined',
  ],
])('%s is refused before any request', async (_, attempt, message) => {
  const rpc = new RpcClient({ request: () => expect.fail('A request was made.') });
  await expect(attempt(new Actor(rpc, alice))).rejects.toThrow(message);
});
