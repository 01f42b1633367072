import { Actor, RpcClient } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { expect, onTestFinished, test } from 'vitest';
import { ONE_GAS, transfer } from '../../backends/rpc/fixtures.js';
import { key } from '../../support/keys.js';
import { NeoGo } from '../nodes/neo-go.js';

test('neo-go accepts a GAS transfer, and the mock chain reports the same network fee and gas for it', async () => {
  const [node, mock] = await Promise.all([NeoGo.start(), MockChain.create()]);
  onTestFinished(async () => void (await Promise.all([node.close(), mock.close()])));
  const [sender, payee] = [key(70), key(71)];

  async function transferOn(target, [funder]) {
    await using rpc = new RpcClient(target);
    await (await new Actor(rpc, funder).send(transfer(funder.address, sender.address, 10n * ONE_GAS))).wait();
    const sent = await new Actor(rpc, sender).send(transfer(sender.address, payee.address, 1n));
    const { hash, blockIndex, ...execution } = await sent.wait();
    const { networkFee, systemFee } = sent.transaction;
    const balances = await rpc.getNep17Balances(sender.address);
    return { networkFee, systemFee, execution, left: balances.map(({ amount }) => amount) };
  }

  const real = await transferOn(node.url, node.accounts);
  expect(real).toMatchObject({ networkFee: 1_228_520n, execution: { state: 'HALT', gasConsumed: real.systemFee } });
  expect(await transferOn(mock.transport, mock.accounts)).toEqual(real);
});
