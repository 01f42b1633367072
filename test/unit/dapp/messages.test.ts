import { afterEach, describe, expect, test, vi } from 'vitest';
import { LoginVerifier, MAINNET, bytesToHex, logIn, signMessage, verifyMessage } from '@org/neo-sdk';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';
import { PLAYED, scene, tampered, withCode } from './scene.js';

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

describe('messages', () => {
  test.each([
    ['neoline', ['plain']],
    ['onegate', ['plain']],
    ['neon', ['salted', 'unsalted', 'plain']],
    ['neoline-legacy', ['salted', 'unsalted', 'salted-transaction', 'unsalted-transaction']],
  ])('%s signs in %j', async (plays, forms) => {
    const { wallet, testWallet, alice, bob } = await scene({ plays });
    expect(wallet.messageForms).toEqual(forms);
    for (const form of forms) {
      for (const message of ['Pay 1', 'Pay \u0131 中', 'long '.repeat(60)]) {
        const signed = await signMessage(wallet, message, { form });
        expect(verifyMessage(message, signed, alice.address)).toBe(true);
        expect(verifyMessage(message, signed, bob.address)).toBe(false);
        // These two have the same low bytes, which is all that neon-js signs of a text.
        expect(verifyMessage(message === 'Pay 1' ? 'Pay \u0131' : 'Pay 1 -', signed, alice.address)).toBe(false);
      }
    }
    testWallet.refuseNext();
    await expect(signMessage(wallet, 'x')).rejects.toMatchObject(withCode('WALLET_REFUSED'));
  });

  test("a salt cannot swallow the message's start", async () => {
    const signed = await signMessage(key(1), 'a: pay', { form: 'salted' });
    expect(verifyMessage('a: pay', signed, key(1).address)).toBe(true);
    expect(verifyMessage(': pay', { ...signed, salt: `${signed.salt}a` }, key(1).address)).toBe(false);
  });

  test('a malformed signature is false, and a bad message an error', async () => {
    const signed = await signMessage(key(1), 'x');
    for (const bad of [
      null,
      {},
      { ...signed, form: 'other' },
      { ...signed, publicKey: bytesToHex(signed.publicKey) },
    ]) {
      expect(verifyMessage('x', bad, key(1).address)).toBe(false);
    }
    for (const message of ['', '\ud800', 'x'.repeat(65_001), 7]) {
      await expect(signMessage(key(1), message)).rejects.toMatchObject(withCode('INVALID_INPUT'));
    }
  });

  test('a signature of another text, or a form that the wallet lacks, is an error', async () => {
    const { testWallet } = await scene();
    const wallet = await tampered(testWallet, (real) => ({ signMessage: () => real.signMessage('other') }));
    await expect(signMessage(wallet, 'x')).rejects.toMatchObject(withCode('WALLET_MISMATCH'));
    await expect(signMessage(wallet, 'x', { form: 'salted' })).rejects.toThrow(/only in the forms plain/);
  });
});

describe('logging in', () => {
  const verifierFor = (magic, options = {}) =>
    new LoginVerifier({ domain: 'shop.example', networks: [magic], ...options });
  const rejected = (words: RegExp) => ({ code: 'LOGIN_REJECTED', message: expect.stringMatching(words) });

  test.each(PLAYED)('%s logs in once, on that domain only', async (plays) => {
    const { wallet, chain, alice, asked } = await scene({ plays });
    const open = new Map();
    const take = async (nonce) => [open.get(nonce), open.delete(nonce)][0];
    const nonces = { add: async (nonce, expiresAt) => void open.set(nonce, expiresAt), take };
    const logins = verifierFor(chain.magic, { nonces });
    const challenge = await logins.challenge();
    const relayed = await logIn(wallet, { ...challenge, domain: 'other.example' });
    await expect(logins.verify(relayed)).rejects.toMatchObject(rejected(/did not sign it for shop.example/));

    const response = JSON.parse(JSON.stringify(await logIn(wallet, challenge)));
    const second = verifierFor(chain.magic, { nonces });
    const outcomes = await Promise.allSettled([logins.verify(response), second.verify(response)]);
    expect(outcomes).toMatchObject([
      { value: { address: alice.address, magic: chain.magic } },
      { reason: rejected(/used/) },
    ]);
    expect(asked()[0]).toBe(plays === 'onegate' ? 'login' : 'message');
  });

  test.each(['onegate', 'neon'] as const)('%s: no field of a response can be changed', async (plays) => {
    const { wallet, chain, bob } = await scene({ plays });
    const logins = verifierFor(chain.magic, { networks: [chain.magic, 1] });
    const response = await logIn(wallet, await logins.challenge());
    for (const change of [
      { nonce: (await logins.challenge()).nonce },
      { timestamp: response.timestamp + 1 },
      { network: 1 },
      { address: bob.address },
      { pubkey: bytesToHex(bob.publicKey) },
    ]) {
      await expect(logins.verify({ ...response, ...change })).rejects.toMatchObject(rejected(/did not sign/));
    }
    const wrapped = { ...response, timestamp: response.timestamp + 2 ** 32 };
    await expect(logins.verify(wrapped)).rejects.toMatchObject(withCode('MALFORMED_DATA'));
    await expect(verifierFor(2).verify(response)).rejects.toMatchObject(rejected(/not accepted/));
    await expect(verifierFor(chain.magic).verify(response)).rejects.toMatchObject(rejected(/unknown/));
    await logins.verify(response);
  });

  test('a challenge expires, and a wrong clock is named', async () => {
    const { wallet, chain } = await scene();
    vi.useFakeTimers({ toFake: ['Date'], now: 1_800_000_000_000 });
    const logins = verifierFor(chain.magic, { lifetime: 1000 });
    const answer = async () => logIn(wallet, await logins.challenge());
    const [timely, late, challenge] = [await answer(), await answer(), await logins.challenge()];
    vi.setSystemTime(1_800_000_400_000);
    const ahead = await logIn(wallet, challenge);
    vi.setSystemTime(1_800_000_001_000);
    await logins.verify(timely);
    await expect(logins.verify(ahead)).rejects.toMatchObject(rejected(/clock/));
    vi.setSystemTime(1_800_000_001_001);
    await expect(logins.verify(late)).rejects.toMatchObject(rejected(/expired/));
  });

  test("NeoLine's own authenticate has no domain, so it passes only on request", async () => {
    const { testWallet, chain, alice } = await scene();
    let provider;
    await tampered(testWallet, (real) => (provider = real));
    const [strict, lenient] = [false, true].map((allowMissingDomain) =>
      verifierFor(chain.magic, { allowMissingDomain }),
    );
    const answer = async (logins) => logins.verify(await provider.authenticate(await logins.challenge()));
    await expect(answer(strict)).rejects.toMatchObject(rejected(/leaves out the domain/));
    expect((await answer(lenient)).address).toBe(alice.address);
  });

  test("a page answers no other site's or network's challenge", async () => {
    const { wallet, chain, asked } = await scene();
    await expect(logIn(wallet, await verifierFor(MAINNET.magic).challenge())).rejects.toMatchObject(
      withCode('WRONG_NETWORK'),
    );
    vi.stubGlobal('location', { hostname: 'other.example' });
    await expect(logIn(wallet, await verifierFor(chain.magic).challenge())).rejects.toThrow(/this page is on/);
    expect(asked()).toEqual([]);
    expect(() => verifierFor(1, { domain: 'https://shop.example' })).toThrow(/no scheme/);
  });

  // The example in the text of NEP-20.
  const example = {
    algorithm: 'ECDSA-P256',
    network: 860833102,
    pubkey: '0355912bc4e61c9715c5912397ea53a5ac6c103c4893fbd9c2a9f3be13b7a3e29d',
    address: 'NfMFWYxaUUQy9SYo6AhRiGmRxfPxe9Edj7',
    nonce: '13458238842203010919',
    timestamp: 1616131369,
    signature: 'BAS7Ljufj3vrhOrTAi21D/5Cf62n4r64Suf/do8dq/OCMHiLJl+hLJeMFZwTajVjhcpFLz6FuSEp13vvEqWf1w==',
  };
  fuzz('a login response', [JSON.stringify(example)], async (input) => {
    let response;
    try {
      response = JSON.parse(Buffer.from(input).toString());
    } catch {
      return;
    }
    const error = await verifierFor(MAINNET.magic)
      .verify(response)
      .catch((error) => error);
    if (error.code !== 'LOGIN_REJECTED') throw error;
  });
});
