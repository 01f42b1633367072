import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Actor, LoginVerifier, RpcClient, findWallets, logIn, signMessage, verifyMessage } from '@org/neo-sdk';
import { standardRpcError } from '../../../src/core/rpc/errors.js';
import { key } from '../../support/keys.js';
import { scene, tampered } from '../dapp/scene.js';

describe('a login', () => {
  const START = 1_800_000_000_000;

  async function loggingIn(options = {}, plays = 'onegate') {
    const { wallet, chain, testWallet } = await scene({ plays });
    vi.useFakeTimers({ toFake: ['Date'], now: START });
    onTestFinished(() => void vi.useRealTimers());
    const logins = new LoginVerifier({ domain: 'shop.example', networks: [chain.magic], ...options });
    return { logins, wallet, testWallet, answer: async () => logIn(wallet, await logins.challenge()) };
  }

  test("is taken once by a server's own memory, however many challenges follow it", async () => {
    const { logins, answer } = await loggingIn();
    const [first, second] = [await answer(), await answer()];
    for (const response of [first, second]) {
      expect((await logins.verify(response)).address).toBe(response.address);
      await expect(logins.verify(response)).rejects.toThrow('unknown, used or expired');
    }
  });

  test.each([
    [-302, false],
    [-301, true],
    [300, true],
    [301, false],
  ])('that lasts a second, from a clock that is %i seconds ahead, passes: %s', async (seconds, passes) => {
    const { logins, wallet } = await loggingIn({ lifetime: 1000 }, 'neon');
    const challenge = await logins.challenge();
    vi.setSystemTime(START + seconds * 1000);
    const response = await logIn(wallet, challenge);
    vi.setSystemTime(START);
    const outcome = await logins.verify(response).catch((error) => error);
    expect(outcome).toMatchObject(passes ? { address: wallet.address } : { message: expect.stringContaining('clock') });
  });

  test('is forgotten once 100,000 later challenges are open', async () => {
    const { logins, answer } = await loggingIn();
    const [first, second] = [await answer(), await answer()];
    for (let open = 2; open <= 100_000; open++) await logins.challenge();
    await expect(logins.verify(first)).rejects.toThrow('unknown, used or expired');
    expect((await logins.verify(second)).address).toBe(second.address);
  });

  test('is refused where a store answers null for what it lacks', async () => {
    const { logins, answer } = await loggingIn({ nonces: { add() {}, take: () => null } });
    await expect(logins.verify(await answer())).rejects.toThrow('unknown, used or expired');
  });

  test('without a domain still needs its signature, and is refused unless asked for', async () => {
    for (const options of [{}, { allowMissingDomain: true }]) {
      const { logins, testWallet } = await loggingIn(options, 'neoline');
      let provider;
      await tampered(testWallet, (real) => (provider = real));
      const response = await provider.authenticate(await logins.challenge());
      await expect(logins.verify({ ...response, timestamp: response.timestamp + 1 })).rejects.toThrow('did not sign');
      if (!options.allowMissingDomain) await expect(logins.verify(response)).rejects.toThrow('leaves out the domain');
    }
  });

  test('with an overlong field is not read', async () => {
    const { logins, answer } = await loggingIn();
    await expect(logins.verify({ ...(await answer()), salt: 'a'.repeat(254) })).rejects.toThrow('at most 253');
  });

  test.each([
    { networks: [] },
    { networks: 7 },
    { domain: 'shop.example:443' },
    { domain: 'a'.repeat(254) },
    { domain: 7 },
  ])('verifier is not made with bad settings (%#)', (changes) => {
    const make = () => new LoginVerifier({ domain: 'shop.example', networks: [1], ...changes } as never);
    expect(make).toThrow(expect.objectContaining({ code: 'INVALID_INPUT' }));
  });
});

test("a salt cannot hide a message's start behind its own, nor be left out", async () => {
  const digits = 'ab'.repeat(16);
  const signed = await signMessage(key(1), `Do not ${digits}pay`, { form: 'salted' });
  expect(verifyMessage('pay', { ...signed, salt: `${signed.salt}Do not ${digits}` }, key(1).address)).toBe(false);
  const unsalted = await signMessage(key(1), 'pay', { form: 'unsalted' });
  expect(verifyMessage('pay', { ...unsalted, form: 'salted' }, key(1).address)).toBe(false);
  expect(verifyMessage('pay', { ...unsalted, form: 'other' as never }, key(1).address)).toBe(false);
});

describe('a wallet that builds the transaction', () => {
  const changing = async (change) => {
    const world = await scene({ plays: 'onegate', invokeOnly: true });
    const wallet = await tampered(world.testWallet, (real) => ({ invoke: (...args) => change(real, args, world) }));
    return { ...world, actor: new Actor(world.rpc, wallet) };
  };

  test('may not keep it valid for longer than was asked', async () => {
    const { actor, payment } = await changing((real, [calls, signers]) => real.invoke(calls, signers));
    await expect(actor.send(payment(), { validUntilBlock: 3 })).rejects.toMatchObject({ code: 'WALLET_SENT_OTHER' });
  });

  test('may not send a script that is more than calls', async () => {
    const sendOther = async (_real, _args, { rpc, alice }) =>
      (await new Actor(rpc, alice).send(Uint8Array.of(0x21, 0x40))).hash;
    const { actor, payment } = await changing(sendOther);
    await expect(actor.send(payment())).rejects.toMatchObject({ code: 'WALLET_SENT_OTHER' });
  });

  test('is given the margin that was asked for, and no more', async () => {
    const { actor, payment } = await scene({ plays: 'onegate', invokeOnly: true });
    const { gasConsumed } = await actor.simulate(payment());
    expect((await actor.send(payment(), { feeMarginPercent: 100 })).transaction.systemFee).toBe(2n * gasConsumed);
  });

  test('has its payment found by a node that hears of it late', async () => {
    const { chain, wallet, payment } = await scene({ plays: 'onegate', invokeOnly: true });
    let lookUps = 0;
    await using rpc = new RpcClient({
      async request(method, params) {
        if (method === 'getrawtransaction' && lookUps++ === 0) throw standardRpcError('RPC_UNKNOWN_TRANSACTION');
        return chain.transport.request(method, params);
      },
    });
    expect((await (await new Actor(rpc, wallet).send(payment())).wait()).state).toBe('HALT');
    expect(lookUps).toBeGreaterThan(1);
  });

  test('and hands back another one, signed, has it not sent', async () => {
    const { rpc, testWallet, payment, received } = await scene({ plays: 'neoline-legacy', invokeOnly: true });
    const window = new EventTarget();
    testWallet.install(window);
    const real = new window.NEOLineN3.Init();
    const twice = (request) =>
      real.invokeMultiple({ ...request, invokeArgs: [...request.invokeArgs, ...request.invokeArgs] });
    window.NEOLineN3.Init = function Init() {
      return { ...real, invokeMultiple: twice };
    };
    const [found] = await findWallets({ window, listenFor: 0 });
    await expect(new Actor(rpc, await found.connect()).send(payment())).rejects.toMatchObject({
      code: 'WALLET_MISMATCH',
    });
    expect(await received()).toBe(0n);
  });
});
