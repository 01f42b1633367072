import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Account, RpcClient } from '@org/neo-sdk';
import { NeoFsClient } from '@org/neo-sdk/neofs';

/** All that the job knows of where it runs. One account signs for the chain and for NeoFS. */
export interface Network {
  readonly description: string;
  readonly account: Account;
  readonly rpc: RpcClient;
  readonly fs: NeoFsClient;
  close(): Promise<void>;
}

export async function startEmbedded(): Promise<Network> {
  const { LocalNode } = await import('@org/neo-sdk/storage');
  const { MockChain } = await import('@org/neo-sdk/testing');
  const path = await mkdtemp(join(tmpdir(), 'neo-sdk-example-'));
  const chain = await MockChain.create();
  const node = await LocalNode.open({ path, strict: true });
  const [account] = chain.accounts;
  const rpc = new RpcClient(chain.transport);
  const fs = await NeoFsClient.connect({ transport: node.transport, signer: account });
  return {
    description: `Started the mock chain, and a strict local NeoFS node in ${path}`,
    account,
    rpc,
    fs,
    async close() {
      for (const resource of [fs, rpc, node, chain]) await resource.close();
      await rm(path, { recursive: true });
    },
  };
}

export async function connectTo(rpcUrl: string, neofsUrl: string, wif: string): Promise<Network> {
  const account = Account.fromWif(wif);
  const rpc = new RpcClient(rpcUrl);
  const fs = await NeoFsClient.connect({ endpoints: [neofsUrl], signer: account });
  return {
    description: 'Connected to the network',
    account,
    rpc,
    fs,
    async close() {
      for (const resource of [fs, rpc]) await resource.close();
    },
  };
}
