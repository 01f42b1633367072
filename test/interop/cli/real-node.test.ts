import { expect, onTestFinished, test } from 'vitest';
import { Actor, RpcClient } from '@org/neo-sdk';
import { json, output } from '../../unit/cli/binary.js';
import { follower, startP2pNode } from '../sync/p2p-node.js';

test('ping and query tx on a neo-go that mines nothing', async () => {
  const node = await startP2pNode({ fund: false, application: follower });
  onTestFinished(() => node.close());
  const { useragent } = await node.call('getversion');
  expect(await json(['ping', node.address])).toMatchObject({ magic: node.magic, userAgent: useragent, height: 0 });

  const rpc = new RpcClient(node.url);
  onTestFinished(() => rpc.close());
  const { hash, transaction } = await new Actor(rpc, node.committee).send(Uint8Array.of(0x40));
  expect(await output(['query', 'tx', hash, '--rpc', node.url])).toContain(
    `Status       PENDING\nValid until  block ${transaction.validUntilBlock}\n`,
  );
});
