import { type Account, Actor, type ContractCall, GAS, RpcClient, hash160 } from '@org/neo-sdk';
import { MockChain, defineContract, readContract } from '@org/neo-sdk/testing';
import { afterAll, afterEach } from 'vitest';

const priceFeed = defineContract({
  name: 'PriceFeed',
  methods: {
    price: {
      parameters: { symbol: 'String' },
      returns: 'Integer',
      safe: true,
      run: (_runtime, { symbol }) => (symbol === 'GAS' ? 4n : 0n),
    },
  },
});

export const chain = await MockChain.create({ coverage: true, gasReport: true });
export const rpc = new RpcClient(chain.transport);
export const vault = await chain.deploy(await readContract(new URL('vault/vault.nef', import.meta.url)), {
  data: hash160(await chain.deploy(priceFeed)),
});

const deployed = chain.snapshot();
afterEach(() => chain.revert(deployed));
afterAll(() => chain.close());

export const callFor = (method: string, owner: Account): ContractCall => ({
  contract: vault,
  method,
  args: [hash160(owner.address)],
});

export const deposit = (from: Account, amount: bigint): ReturnType<Actor['send']> =>
  new Actor(rpc, from).send({
    contract: GAS,
    method: 'transfer',
    args: [hash160(from.address), hash160(vault), amount, null],
  });
