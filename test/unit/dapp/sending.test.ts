import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Actor, GAS, SigningContext, addressSigner, hash160, hashTransaction } from '@org/neo-sdk';
import { TestWallet } from '@org/neo-sdk/testing/wallet';
import { key } from '../../support/keys.js';
import { PLAYED, network, scene, tampered, withCode } from './scene.js';

const awkward = [new Map([['a', 1n], ['b', -129n]]), Uint8Array.of(0xd3, 0x4d, 0x34), 'é中', true, null, 2n ** 200n]; // prettier-ignore

describe.each(PLAYED.flatMap((plays) => [false, true].map((invokeOnly) => ({ plays, invokeOnly }))))(
  '$plays, invoke only: $invokeOnly',
  (options) => {
    test('pays with the same call value as a key, and gives the same receipt', async () => {
      const { actor, rpc, alice, payment, received, asked } = await scene(options);
      const sent = await actor.send([payment(5n, awkward), payment(1n)]);
      const receipt = await sent.wait();
      const byKey = await (await new Actor(rpc, alice).send([payment(5n, awkward), payment(1n)])).wait();
      expect(receipt).toEqual({ ...byKey, hash: sent.hash, blockIndex: byKey.blockIndex - 1 });
      expect(hashTransaction(sent.transaction)).toBe(sent.hash);
      expect(await received()).toBe(12n);
      expect(asked()).toEqual([options.invokeOnly ? 'invoke' : 'sign']);
    });

    test('passes on scopes, and an empty array', async () => {
      const { rpc, wallet, payment } = await scene(options);
      const actor = new Actor(rpc, { signer: wallet, allowedContracts: [GAS] });
      const { transaction, wait } = await actor.send(payment(5n, [[]]));
      expect((await wait()).state).toBe('HALT');
      expect(transaction.signers).toMatchObject([{ scopes: ['CustomContracts'], allowedContracts: [GAS] }]);
    });

    test('asks the user nothing for a simulation, a failing call or too high a fee; a refusal pays nothing', async () => {
      const { actor, testWallet, payment, received, asked } = await scene(options);
      expect((await actor.simulate(payment())).state).toBe('HALT');
      await expect(actor.send(payment(10n ** 18n))).rejects.toMatchObject(withCode('CALL_REFUSED'));
      await expect(actor.send(payment(), { maxFee: 1n })).rejects.toMatchObject(withCode('FEE_ABOVE_LIMIT'));
      expect(asked()).toEqual([]);
      testWallet.refuseNext();
      const isInDoubt = options.invokeOnly && ['neoline', 'neon'].includes(options.plays);
      const code = isInDoubt ? 'SEND_UNCONFIRMED' : 'WALLET_REFUSED';
      await expect(actor.send(payment())).rejects.toMatchObject({ code, cause: expect.anything() });
      expect(await received()).toBe(0n);
    });

    test('keeps a margin, and a given system fee', async () => {
      const { actor, payment } = await scene(options);
      const { gasConsumed } = await actor.simulate(payment());
      const feeWith = async (fees) => (await actor.send(payment(), fees)).transaction.systemFee;
      expect(await feeWith({ feeMarginPercent: 100 })).toBeGreaterThanOrEqual(2n * gasConsumed);
      expect(await feeWith({ systemFee: 12_345_678n })).toBe(12_345_678n);
    });

    test('is not asked to sign for another network', async () => {
      const { wallet, payment, asked } = await scene(options, { magic: 894710606 });
      const other = await network({ magic: 860833102 });
      await expect(new Actor(other.rpc, wallet).send(payment())).rejects.toMatchObject(withCode('WRONG_NETWORK'));
      expect(asked()).toEqual([]);
    });
  },
);

describe.each(PLAYED)('%s as one signer among several', (plays) => {
  test('a sponsor pays the fees, which are exactly those of two keys', async () => {
    const { rpc, wallet, alice, carol, gas, payment } = await scene({ plays });
    const sponsor = { signer: carol, scopes: [] };
    const before = await gas.balanceOf(alice.address);
    const { networkFee } = await new Actor(rpc, [sponsor, alice]).prepare(payment());
    const sent = await new Actor(rpc, [sponsor, wallet]).send(payment());
    await sent.wait();
    expect(sent.transaction.networkFee).toBe(networkFee);
    expect(await gas.balanceOf(alice.address)).toBe(before - 5n);
  });

  test("a server prepares with the user's address, and the page signs the context", async () => {
    const { rpc, chain, wallet, carol, payment, received } = await scene({ plays });
    const server = new Actor(rpc, [{ signer: carol, scopes: [] }, addressSigner(wallet.address)]);
    const offered = SigningContext.create(await server.prepare(payment()), chain.magic);
    await offered.sign(carol);
    const context = SigningContext.parse(offered.serialize());
    await context.sign(wallet);
    await (await server.submit(context.toTransaction())).wait();
    expect(await received()).toBe(5n);
  });

  test('a wallet that only invokes says that it cannot', async () => {
    const { rpc, wallet, carol, payment } = await scene({ plays, invokeOnly: true });
    await expect(new Actor(rpc, [carol, wallet]).send(payment())).rejects.toMatchObject(withCode('UNSUPPORTED'));
  });
});

test('two addresses can be priced in one transaction', async () => {
  const { rpc, alice, bob, payment } = await network();
  const byAddress = await new Actor(
    rpc,
    [alice, bob].map(({ address }) => addressSigner(address)),
  ).prepare(payment());
  expect(byAddress.networkFee).toBe((await new Actor(rpc, [alice, bob]).prepare(payment())).networkFee);
});

test.each(['neoline', 'onegate'] as const)("%s signs a context's form for wallets", async (plays) => {
  const { rpc, chain, alice, carol, payment, received, testWallet } = await scene({ plays });
  let provider;
  await tampered(testWallet, (real) => (provider = real));
  const context = SigningContext.create(await new Actor(rpc, [carol, alice]).prepare(payment()), chain.magic);
  const reply = SigningContext.parse(JSON.stringify(await provider.sign(context.toWalletJSON())));
  expect(reply.missing.map(({ address }) => address)).toEqual([carol.address]);
  await reply.sign(carol);
  await rpc.sendRawTransaction(reply.toTransaction());
  expect(await received()).toBe(5n);
});

describe('a wallet that may have sent', () => {
  test.each(['neoline', 'onegate', 'neon'] as const)('%s fails after sending', async (plays) => {
    const { actor, testWallet, payment, received } = await scene({ plays, invokeOnly: true });
    testWallet.loseNextReply();
    await expect(actor.send(payment())).rejects.toMatchObject(withCode('SEND_UNCONFIRMED'));
    expect(await received()).toBe(5n);
  });

  test('Neon is closed while it sends a call that it could not sign as prepared', async () => {
    const { actor, testWallet, payment, received } = await scene({ plays: 'neon' });
    testWallet.loseNextReply();
    await expect(actor.send(payment(5n, []))).rejects.toMatchObject({
      code: 'SEND_UNCONFIRMED',
      message: expect.stringMatching(/says that the request was cancelled.*history/),
    });
    expect(await received()).toBe(5n);
  });

  async function failingAfterSending(failure, meanwhile = () => {}) {
    const { rpc, testWallet, payment, received } = await scene({ plays: 'onegate', invokeOnly: true });
    const invoke = (real) => (...args) => real.invoke(...args).then(() => (meanwhile(), Promise.reject(failure))); // prettier-ignore
    const wallet = await tampered(testWallet, (real) => ({ invoke: invoke(real) }));
    const error = await new Actor(rpc, wallet).send(payment()).catch((error) => error);
    expect(await received()).toBe(5n);
    return error;
  }

  // `Services/RPC/RpcServer.cs` gives 10006 for any OperationCanceledException, as HttpClient throws after 100 seconds.
  test("OneGate's call to its node times out, which it reports as cancelled", async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => void vi.useRealTimers());
    const timeOut = () => vi.setSystemTime(Date.now() + 100_000);
    const error = await failingAfterSending({ code: 10006, message: 'Operation cancelled' }, timeOut);
    expect(error.code).toBe('SEND_UNCONFIRMED');
  });

  test.each([{ code: 1 }, { code: 5000 }, { type: 'CANCELED' }, { type: 'MALFORMED_INPUT' }])(
    "another protocol's %j proves nothing, and is named",
    async (failure) => {
      const { code, message } = await failingAfterSending(failure);
      expect(code).toBe('SEND_UNCONFIRMED');
      expect(message).toContain(String(Object.values(failure)[0]));
    },
  );

  test.each(['mined', 'pending'])('it answers with the hash of an equal payment that was %s before', async (state) => {
    const { rpc, alice, testWallet, payment } = await scene({ invokeOnly: true }, { autoMine: state === 'mined' });
    let earlier;
    const wallet = await tampered(testWallet, (real) => ({
      invoke: async (...args) => (earlier ??= await real.invoke(...args)),
    }));
    earlier = (await new Actor(rpc, state === 'mined' ? alice : wallet).send(payment())).hash;
    await expect(new Actor(rpc, wallet).send(payment())).rejects.toMatchObject({
      code: 'SEND_UNCONFIRMED',
      hash: undefined,
      message: expect.stringContaining(earlier),
    });
  });

  test.each([
    [true, 'SEND_UNCONFIRMED', 5n],
    [false, 'ABORTED', 0n],
  ])('we stop waiting, and then the user approves (invoke only: %s)', async (invokeOnly, code, paid) => {
    const controller = new AbortController();
    let approve;
    const answer = new Promise((resolve) => (approve = resolve));
    const { rpc, testWallet, payment, received } = await scene({
      plays: 'onegate',
      invokeOnly,
      approve: () => (controller.abort(), answer),
    });
    let working;
    const wallet = await tampered(testWallet, (real) => ({
      sign: (...args) => (working = real.sign(...args)),
      invoke: (...args) => (working = real.invoke(...args)),
    }));
    await expect(new Actor(rpc, wallet).send(payment(), { signal: controller.signal })).rejects.toMatchObject({ code });
    approve(true);
    await working;
    expect(await received()).toBe(paid);
  });

  test.each([undefined, 'done', 7])('its answer is %j', async (answer) => {
    const { rpc, testWallet, payment } = await scene({ invokeOnly: true });
    const wallet = await tampered(testWallet, () => ({ invoke: async () => answer }));
    await expect(new Actor(rpc, wallet).send(payment())).rejects.toMatchObject(withCode('SEND_UNCONFIRMED'));
  });

  test('our node never hears of it', async () => {
    const { rpc, testWallet, payment } = await scene({ invokeOnly: true });
    const hash = `0x${'ab'.repeat(32)}`;
    const controller = new AbortController();
    const invoke = async () => (setTimeout(() => controller.abort(), 20), hash);
    const actor = new Actor(rpc, await tampered(testWallet, () => ({ invoke })));
    await expect(actor.send(payment(), { signal: controller.signal })).rejects.toMatchObject({
      code: 'SEND_UNCONFIRMED',
      hash,
    });
  });

  test('it expires as a transaction of a key does', async () => {
    const { actor, chain, payment } = await scene({ plays: 'onegate', invokeOnly: true }, { autoMine: false });
    const snapshot = chain.snapshot();
    const sent = await actor.send(payment(), { validUntilBlock: 3 });
    chain.revert(snapshot);
    await chain.mine(5);
    await expect(sent.wait()).rejects.toMatchObject(withCode('TRANSACTION_EXPIRED'));
  });
});

describe('what comes back is checked', () => {
  const changes = {
    'another amount': ([call], signers) => [
      [{ ...call, args: call.args.with(2, { type: 'Integer', value: '6' }) }],
      signers,
    ],
    'no assertion': ([call], signers) => [[{ ...call, abortOnFail: false }], signers],
    'a second call': ([call], signers) => [[call, call], signers],
    'a wider scope': (calls, [signer]) => [calls, [{ ...signer, scopes: 'Global' }]],
  };
  test.each(Object.keys(changes))('a wallet sends %s', async (change) => {
    const { rpc, testWallet, payment } = await scene({ plays: 'onegate', invokeOnly: true });
    const wallet = await tampered(testWallet, (real) => ({
      invoke: (calls, signers) => real.invoke(...changes[change](calls, signers)),
    }));
    const error = await new Actor(rpc, wallet).send(payment()).catch((error) => error);
    expect(error.code).toBe('WALLET_SENT_OTHER');
    expect((await rpc.waitForTransaction(error.hash)).state).toBe('HALT');
  });

  test.each(['network', 'transaction', 'nothing'])('a wallet signs the wrong thing: %s', async (wrong) => {
    const { rpc, chain, alice, testWallet, payment, received } = await scene();
    const other = SigningContext.create(await new Actor(rpc, alice).prepare(payment(6n)), chain.magic).toWalletJSON();
    const wallet = await tampered(testWallet, (real) => ({
      sign: async (context) =>
        wrong === 'nothing' ? context : real.sign(wrong === 'network' ? { ...context, network: 1 } : other),
    }));
    await expect(new Actor(rpc, wallet).send(payment())).rejects.toMatchObject(withCode('WALLET_MISMATCH'));
    expect(await received()).toBe(0n);
  });

  test("another account's good signature is not taken", async () => {
    const { rpc, bob, testWallet, payment } = await scene();
    const wallet = await tampered(testWallet, () => ({
      async sign(context) {
        const message = Buffer.concat([Buffer.alloc(4), Buffer.from(context.hash.slice(2), 'hex').reverse()]);
        message.writeUInt32LE(context.network);
        const signature = Buffer.from(await bob.sign(message)).toString('base64');
        const signatures = { [Buffer.from(bob.publicKey).toString('hex')]: signature };
        return { ...context, items: { [Object.keys(context.items)[0]]: { signatures } } };
      },
    }));
    await expect(new Actor(rpc, wallet).send(payment())).rejects.toMatchObject(withCode('WALLET_MISMATCH'));
  });

  test('NeoLine, which would drop an attribute, is not asked, and OneGate keeps it', async () => {
    const attributes = [{ type: 'NotValidBefore', height: 1 }];
    const neoLine = await scene();
    await expect(neoLine.actor.send(neoLine.payment(), { attributes })).rejects.toMatchObject(withCode('UNSUPPORTED'));
    const pending = await neoLine.actor.prepare(neoLine.payment());
    await expect(neoLine.actor.cancel(pending)).rejects.toMatchObject(withCode('UNSUPPORTED'));
    expect(neoLine.asked()).toEqual([]);
    const { actor, payment } = await scene({ plays: 'onegate' });
    expect((await actor.send(payment(), { attributes })).transaction.attributes).toEqual(attributes);
  });
});

test('what a wallet would ignore is refused before it is asked', async () => {
  const { actor, payment, asked } = await scene({ plays: 'neon', invokeOnly: true });
  const readOnly = { contract: GAS, method: 'balanceOf', args: [hash160(key(1).address)], callFlags: 5 };
  for (const [work, options] of [
    [payment(), { nonce: 1 }],
    [payment(), { networkFee: 10n ** 7n }],
    [payment(), { validUntilBlock: 9 }],
    [payment(), { attributes: [{ type: 'NotValidBefore', height: 1 }] }],
    [readOnly, {}],
    [Uint8Array.of(0x40), {}],
  ]) {
    await expect(actor.send(work, options)).rejects.toMatchObject(withCode('UNSUPPORTED'));
  }
  expect(asked()).toEqual([]);
});

test('a wallet with no sign method at all is asked to invoke', async () => {
  const { rpc, alice, payment, received } = await network();
  const wallet = await tampered(await TestWallet.create({ rpc, accounts: alice }), () => ({ sign: undefined }));
  await (await new Actor(rpc, wallet).send(payment())).wait();
  expect(await received()).toBe(5n);
});
