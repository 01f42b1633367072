import { NotaryActor, multisigSigner } from '@org/neo-sdk';
import { expect, test } from 'vitest';
import { ONE_GAS, failure, transfer } from '../../backends/rpc/fixtures.js';
import { errorReply, inTurns } from '../../rough-network/gateway.js';
import { onMethod, payee, scene } from './scene.js';

const refusing = (status: number, code: number) => async (body) => errorReply(status, JSON.parse(body).id, code, 'No');

/** A two-of-two account, of which the notary actor holds `keys`. */
async function notaryScene(keys: 1 | 2) {
  const made = await scene({}, { retries: 0 });
  const { chain, rpc, alice, bob } = made;
  const treasury = multisigSigner(2, [alice.publicKey, bob.publicKey], [alice, bob].slice(0, keys));
  await chain.setBalance(treasury.scriptHash, 10n * ONE_GAS);
  const notary = new NotaryActor(rpc, treasury);
  await (await notary.deposit(5n * ONE_GAS)).wait();
  return { ...made, notary, payment: transfer(treasury.scriptHash, payee, 100n) };
}

test('relayed, then answered with 504: it is unconfirmed, and signing again adds no second fallback', async () => {
  const { notary, payment, gateway, healthy, direct } = await notaryScene(1);
  const main = await notary.prepare(payment);
  const cosign = () => notary.cosign(main, { approve: () => true });
  const giveUp = async (body) => (await healthy(body), refusing(504, -32603)(body));
  gateway.route = onMethod('submitnotaryrequest', inTurns(giveUp, refusing(200, -511), healthy), healthy);
  expect((await failure(cosign())).code).toBe('SEND_UNCONFIRMED');
  expect((await failure(cosign())).code).toBe('SEND_UNCONFIRMED');
  const { hash } = await cosign();
  expect((await direct.getRawNotaryPool()).get(hash)).toHaveLength(1);
});

test('a refusal of the first request is final, and of a later one is not', async () => {
  const { notary, payment, gateway, healthy } = await notaryScene(2);
  gateway.route = onMethod('submitnotaryrequest', inTurns(refusing(200, -502), healthy), healthy);
  expect((await failure(notary.send(payment))).code).toBe('RPC_MEMPOOL_FULL');
  expect((await failure(notary.send(payment))).code).toBe('SEND_UNCONFIRMED');
});

test("relayed, then answered with another node's refusal: the request is found in the pool", async () => {
  const { notary, payment, gateway, healthy, received } = await notaryScene(2);
  const tryAnother = async (body) => (await healthy(body), refusing(200, -511)(body));
  gateway.route = onMethod('submitnotaryrequest', inTurns(tryAnother, healthy), healthy);
  expect([(await (await notary.send(payment)).wait()).mined, await received()]).toEqual(['main', 100n]);
});

test('requests that the node has lost are sent again', async () => {
  const { chain, notary, payment, received } = await notaryScene(2);
  const before = chain.snapshot();
  const sent = await notary.send(payment);
  chain.revert(before);
  expect([(await sent.wait({ timeout: 10_000 })).mined, await received()]).toEqual(['main', 100n]);
});

test('a node that lacks the block does not make a request expire', async () => {
  const { chain, notary, payment, gateway, healthy } = await notaryScene(2);
  const sent = await notary.send(payment, { validUntilBlock: chain.height + 4 });
  await chain.mine(10);
  gateway.route = onMethod('gettransactionheight', refusing(200, -103), healthy);
  expect((await sent.wait()).mined).toBe('main');
});
