import type { Account, RpcTransport, WitnessSigner } from '@org/neo-sdk';
import { NeoGo } from '../interop/nodes/neo-go.js';

export const onRealNode = process.env.TEST_BACKEND === 'real';

/** A chain that mines by itself, with the NeoFS name service as contract 1. */
export interface ChainBackend {
  /** For `new RpcClient(...)`. */
  target: string | RpcTransport;
  url: string;
  webSocketUrl: string;
  /** At least five, each with 100,000 GAS and 1,000 NEO or more. */
  accounts: readonly Account[];
  committee: WitnessSigner;
  close(): Promise<void>;
}

/** The real neo-go under `npm run test:interop`, and the mock chain under `npm test`. */
export async function startChain(): Promise<ChainBackend> {
  if (onRealNode) {
    const node = await NeoGo.start({ nns: true });
    const { url, webSocketUrl, accounts, committee } = node;
    return { target: url, url, webSocketUrl, accounts, committee, close: () => node.close() };
  }
  const { MockChain } = await import('@org/neo-sdk/testing');
  const chain = await MockChain.create({ blockInterval: 50, maxGasInvoke: 2000n * 10n ** 8n });
  const { url, webSocketUrl } = await chain.listen();
  const { transport, accounts, committee } = chain;
  return { target: transport, url, webSocketUrl, accounts, committee, close: () => chain.close() };
}
