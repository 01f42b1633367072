import { once } from 'node:events';
import { LocalNode } from '../../local-node/local-node.js';
import { MockChain } from '../../mock-chain/mock-chain.js';
import type { Context } from '../context.js';
import { table } from '../terminal/text.js';

interface DevOptions {
  readonly rpcPort: number;
  readonly fsPort: number;
  readonly data?: string;
  readonly blockInterval?: number;
}

export async function serve(context: Context, { rpcPort, fsPort, data, blockInterval }: DevOptions): Promise<void> {
  const interruption = context.interruption();
  const node = context.use(await LocalNode.open({ path: data }));
  const chain = context.use(await MockChain.create({ blockInterval }));
  const neofs = await node.listen({ port: fsPort });
  const { url: rpc } = await chain.listen({ port: rpcPort });
  // These keys are made for the mock chain and known to everyone.
  const accounts = chain.accounts.map((account) => ({ address: account.address, wif: account.exportWif() }));
  context.print({ rpc, neofs, magic: chain.magic, accounts }, [
    ...table([
      ['RPC', rpc],
      ['NeoFS', neofs],
      ['Network', String(chain.magic)],
      ['Objects', data ?? 'kept until this stops'],
    ]),
    '',
    'Funded accounts. Their keys are public: never use them on a real network.',
    ...table(accounts.map(({ address, wif }) => [address, wif])),
    '',
    'Press Ctrl-C to stop.',
  ]);
  if (!interruption.aborted) await once(interruption, 'abort');
}
