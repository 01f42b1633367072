import { Actor, GAS, RpcClient, asInteger, hash160 } from '@org/neo-sdk';
import { MockChain, type MockChainOptions, readContract } from '@org/neo-sdk/testing';
import { onTestFinished } from 'vitest';

export const ONE_GAS = 10n ** 8n;

export const readVault = () =>
  readContract(new URL('../../../examples/contract-tests/vault/vault.nef', import.meta.url));

export const transfer = (from, to, amount: bigint, contract: string = GAS) => ({
  contract,
  method: 'transfer',
  args: [hash160(from.scriptHash ?? from), hash160(to.scriptHash ?? to), amount, null],
  failsIfFalse: 'the transfer was refused',
});

/** A chain that closes with the test. */
export async function start(options?: MockChainOptions) {
  const chain = await MockChain.create(options);
  const rpc = new RpcClient(chain.transport);
  onTestFinished(async () => {
    await rpc.close();
    await chain.close();
  });
  const [alice, bob, carol] = chain.accounts;
  return {
    chain,
    rpc,
    alice,
    bob,
    carol,
    actor: new Actor(rpc, alice),
    run: async (signers, work, settings?) => (await new Actor(rpc, signers).send(work, settings)).wait(),
    balanceOf: async (owner, contract: string = GAS) =>
      asInteger(await rpc.read({ contract, method: 'balanceOf', args: [hash160(owner.scriptHash ?? owner)] })),
  };
}
