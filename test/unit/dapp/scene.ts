import { onTestFinished } from 'vitest';
import { Actor, GAS, Nep17, RpcClient, findWallets } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { TestWallet } from '@org/neo-sdk/testing/wallet';
import { key } from '../../support/keys.js';

export const PLAYED = ['neoline', 'neoline-legacy', 'onegate', 'neon'] as const;

export async function network(options = {}) {
  const chain = await MockChain.create({ nns: false, ...options });
  const rpc = new RpcClient(chain.transport);
  onTestFinished(async () => {
    await rpc.close();
    await chain.close();
  });
  const [alice, bob, carol] = chain.accounts;
  const gas = new Nep17(rpc, GAS);
  const shop = key(77).address;
  const payment = (amount = 5n, data = null) => gas.calls.transfer({ from: alice.address, to: shop, amount, data });
  return { chain, rpc, alice, bob, carol, gas, shop, payment, received: () => gas.balanceOf(shop) };
}

export async function scene(walletOptions = {}, chainOptions = {}) {
  const world = await network(chainOptions);
  const testWallet = await TestWallet.create({ rpc: world.rpc, accounts: [world.alice, world.bob], ...walletOptions });
  const wallet = await testWallet.connect();
  const asked = () => testWallet.prompts.map(({ kind }) => kind).filter((kind) => kind !== 'connect');
  return { ...world, testWallet, wallet, asked, actor: new Actor(world.rpc, wallet) };
}

/** Connects to a NEP-21 provider that is the test wallet's, with some members replaced. */
export async function tampered(testWallet: TestWallet, replace: (provider) => object) {
  const hidden = new EventTarget();
  let real;
  hidden.addEventListener('Neo.DapiProvider.ready', ({ detail }) => (real = detail.provider));
  testWallet.install(hidden);
  const provider = { ...real, ...replace(real) };
  const window = new EventTarget();
  window.addEventListener('Neo.DapiProvider.request', () =>
    window.dispatchEvent(new CustomEvent('Neo.DapiProvider.ready', { detail: { provider } })),
  );
  return (await findWallets({ window, listenFor: 0 }))[0].connect();
}

export const withCode = (code: string) => ({ code });
