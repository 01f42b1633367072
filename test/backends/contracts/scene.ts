import { afterAll } from 'vitest';
import { Actor, ContractManagement, RpcClient, contractHash } from '@org/neo-sdk';
import { startChain } from '../chain.js';

export async function all<Value>(values: AsyncIterable<Value>) {
  const list: Value[] = [];
  for await (const value of values) list.push(value);
  return list;
}

/** A chain for the tests of one file, with short ways to act on it. */
export async function startScene() {
  const chain = await startChain();
  const rpc = new RpcClient(chain.target, { pollInterval: 25 });
  afterAll(async () => {
    await rpc.close();
    await chain.close();
  });
  const send = async (signers, work, options?) => (await new Actor(rpc, signers).send(work, options)).wait();
  return {
    rpc,
    accounts: chain.accounts,
    committee: chain.committee,
    send,
    /** What a contract throws at the work, the VM's words for any other FAULT, or `undefined` after a HALT. */
    async refusal(signers, work) {
      const { exception } = await new Actor(rpc, signers).simulate(work);
      return /unhandled exception: "(.*)"$/.exec(exception)?.[1] ?? exception;
    },
    async deploy(signer, { nef, manifest }, data?) {
      await send(signer, new ContractManagement(rpc).calls.deploy({ nef, manifest, data }));
      return contractHash({ sender: signer.address, nef, manifest });
    },
    timeOf: async ({ blockIndex }) => (await rpc.getBlockHeader(blockIndex)).timestamp,
  };
}
