import { expect, test, vi } from 'vitest';
import { Actor, MAINNET, TESTNET, connectNeon, findWallets, neoFsSigner, signMessage } from '@org/neo-sdk';
import {
  buildEacl,
  createBearerToken,
  createSessionTokenV2,
  verifyBearerToken,
  verifySessionToken,
} from '@org/neo-sdk/neofs';
import { TestWallet } from '@org/neo-sdk/testing/wallet';
import { PLAYED, network, scene, tampered, withCode } from './scene.js';

const namesOf = (wallets) => wallets.map(({ name, protocol }) => `${name} ${protocol}`);

test('wallets are found once each, also when they come late', async () => {
  const { rpc, alice } = await network();
  const window = new EventTarget();
  expect(await findWallets()).toEqual([]);
  (await TestWallet.create({ rpc, accounts: alice })).install(window);
  const late = await TestWallet.create({ rpc, accounts: alice, plays: 'onegate' });
  const finding = findWallets({ window, listenFor: 0 });
  const uninstall = late.install(window);
  window.dispatchEvent(new CustomEvent('Neo.DapiProvider.request'));
  window.dispatchEvent(new CustomEvent('Neo.DapiProvider.ready', { detail: { provider: 'junk' } }));
  expect(namesOf(await finding)).toEqual(['NeoLine nep21', 'OneGate nep21']);
  uninstall();
  expect(namesOf(await findWallets({ window, listenFor: 0, protocol: 'neoline' }))).toEqual(['NeoLine neoline']);
  await expect(findWallets({ wait: 1 })).rejects.toThrow(/no option "wait"/);
});

test.each(['neoline', 'neoline-legacy'] as const)('%s: a refusal to connect has its code', async (plays) => {
  const { rpc, alice } = await network();
  const testWallet = await TestWallet.create({ rpc, accounts: alice, plays });
  testWallet.refuseNext();
  await expect(testWallet.connect()).rejects.toMatchObject(withCode('WALLET_REFUSED'));
});

test.each(['neoline', 'neoline-legacy'] as const)('%s: account and network are followed', async (plays) => {
  const { testWallet, wallet, actor, alice, bob, payment, asked } = await scene({ plays }, { magic: TESTNET.magic });
  const seen = [];
  const stop = wallet.onChange(({ address, magic }) => seen.push([address, magic]));
  testWallet.switchAccount(bob.address);
  await expect(actor.send(payment())).rejects.toMatchObject(withCode('WALLET_MISMATCH'));
  await testWallet.switchNetwork((await network({ magic: MAINNET.magic })).rpc);
  stop();
  testWallet.switchAccount(alice.address);
  await expect(actor.send(payment())).rejects.toMatchObject(withCode('WRONG_NETWORK'));
  expect(seen).toEqual([
    [bob.address, TESTNET.magic],
    [bob.address, MAINNET.magic],
  ]);
  expect(asked()).toEqual([]);
});

test('a wallet on an unnamed private network does not sign for a public one', async () => {
  const { wallet } = await scene({ plays: 'neoline-legacy' });
  const { rpc, payment } = await network({ magic: MAINNET.magic });
  expect(wallet.magic).toBeUndefined();
  await expect(new Actor(rpc, wallet).send(payment())).rejects.toMatchObject(withCode('WRONG_NETWORK'));
});

test("an event in OneGate's form is read, and another chain's account disconnects", async () => {
  const { testWallet, bob } = await scene({ plays: 'onegate' });
  const listeners = {};
  const wallet = await tampered(testWallet, () => ({ on: (event, listener) => (listeners[event] = listener) }));
  listeners.accountchanged(new CustomEvent('accountchanged', { detail: [{ address: bob.address }] }));
  listeners.networkchanged(new CustomEvent('networkchanged', { detail: 7 }));
  expect([wallet.address, wallet.magic, wallet.connected]).toEqual([bob.address, 7, true]);
  listeners.accountchanged(['0x52908400098527886E0F7030069857D2E4169EE7']);
  expect([wallet.address, wallet.connected]).toEqual([bob.address, false]);
});

test.each(['neoline-legacy', 'neon'] as const)('%s: a disconnection is heard', async (plays) => {
  const { testWallet, wallet, actor, payment } = await scene({ plays });
  const listener = vi.fn();
  wallet.onChange(listener);
  testWallet.disconnect();
  expect([wallet.connected, listener.mock.calls.length]).toEqual([false, 1]);
  await expect(actor.send(payment())).rejects.toMatchObject(withCode('WALLET_DISCONNECTED'));
});

test("a session's update is followed, and another session's is not", async () => {
  const { testWallet, bob, chain } = await scene({ plays: 'neon' });
  const { client, session } = testWallet.approveSession();
  const listeners = {};
  const wallet = await connectNeon({ ...client, on: (event, listener) => (listeners[event] = listener) }, session);
  listeners.session_delete({ topic: 'other' });
  expect([wallet.connected, wallet.magic]).toEqual([true, chain.magic]);
  const neo3 = { ...session.namespaces.neo3, accounts: [`neo3:mainnet:${bob.address}`] };
  listeners.session_update({ topic: session.topic, params: { namespaces: { neo3 } } });
  expect([wallet.address, wallet.magic]).toEqual([bob.address, MAINNET.magic]);
  await expect(connectNeon(client, { topic: 't', namespaces: {} })).rejects.toThrow(/neo3 namespace/);
});

test('a closed connection follows and asks nothing', async () => {
  const { testWallet, wallet, alice, bob } = await scene();
  wallet.close();
  testWallet.switchAccount(bob.address);
  expect(wallet.address).toBe(alice.address);
  await expect(signMessage(wallet, 'x')).rejects.toMatchObject(withCode('CLOSED'));
});

test.each(PLAYED)('%s signs NeoFS bearer and session tokens', async (plays) => {
  const { wallet, alice, bob } = await scene({ plays });
  const eacl = buildEacl([{ allow: ['get'], for: 'others' }]);
  const lifetime = { issuedAt: 1n, notBefore: 1n, expiresAt: 9n };
  const bearer = await createBearerToken(neoFsSigner(wallet), { eacl, grantee: bob.address, lifetime });
  const session = await createSessionTokenV2(neoFsSigner(wallet), {
    subjects: [bob.address],
    contexts: [{ verbs: ['object.get'] }],
    lifetime,
  });
  verifyBearerToken(bearer);
  verifySessionToken(session);
  expect([bearer.issuer, session.issuer]).toEqual([alice.address, alice.address]);
});
