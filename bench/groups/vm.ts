import assert from 'node:assert/strict';
import { RpcClient, callScript, encodeNef } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { NATIVE_HASHES } from '../../src/core/contract/native-hashes.js';
import { NeoGo } from '../../test/interop/nodes/neo-go.js';
import { type Row, interleaved, milliseconds } from '../measure.js';
import { arithmetic, collections, counted, store } from '../vm/scripts.js';

/** Both sides are asked over HTTP, with scripts long enough that the request does not count. */
export default async function* (): AsyncIterable<Row> {
  const real = await NeoGo.start({ fund: false, blockTime: 1000 });
  const chain = await MockChain.create({ nns: false, maxGasInvoke: 2000n * 10n ** 8n });
  const clients = [new RpcClient((await chain.listen()).url), new RpcClient(real.url)];
  try {
    const deploy = {
      contract: NATIVE_HASHES.ContractManagement,
      method: 'deploy',
      args: [encodeNef(store.nef), store.manifest],
    };
    await real.sendAsCommittee([deploy]);
    await chain.deploy(store);
    const hashes = await Promise.all(clients.map(async (rpc) => (await rpc.getContractState(1)).hash));
    const workloads = [
      ['arithmetic', 200_000, (rounds) => counted(rounds, arithmetic)],
      ['collection', 100_000, (rounds) => counted(rounds, collections)],
      ['storage', 30_000, (rounds, side) => callScript({ contract: hashes[side], method: 'fill', args: [rounds] })],
    ] as const;
    for (const [name, rounds, scriptFor] of workloads) {
      const invoke = (side: number) => clients[side].invokeScript(scriptFor(rounds, side));
      const [ours, theirs] = [await invoke(0), await invoke(1)];
      assert.equal(theirs.state, 'HALT', theirs.exception);
      assert.deepEqual([ours.state, ours.stack, ours.gasConsumed], [theirs.state, theirs.stack, theirs.gasConsumed]);
      const speed = (side: number) => async () => (rounds * 1000) / (await milliseconds(() => invoke(side))());
      yield {
        work: `NeoVM: ${name} script`,
        beside: "neo-go's `invokescript`",
        unit: 'rounds/s',
        ...(await interleaved(speed(0), speed(1))),
        target: { atLeast: 0.7 },
      };
    }
  } finally {
    await Promise.all([...clients, chain, real].map((each) => each.close()));
  }
}
