import { base64ToBytes, decodeBlock } from '@org/neo-sdk';
import { parseJson, stringifyJson } from '../../../src/core/json/text.js';
import { Inspector } from '../../../src/mock-chain/debug/inspector.js';
import { Ledger } from '../../../src/mock-chain/ledger/index.js';
import { ChainNode } from '../../../src/mock-chain/node/chain-node.js';
import { RpcServer } from '../../../src/mock-chain/rpc/server.js';
import { MAGIC, validator } from '../nodes/neo-go-config.js';
import type { NeoGo } from '../nodes/neo-go.js';

/** The mock chain's server over the blocks that a real node has mined so far. */
export async function twinOf(real: NeoGo, blockTime: number) {
  const keys = [validator.publicKey];
  const genesis = Ledger.genesis({
    magic: MAGIC,
    blockTime,
    committee: keys,
    validatorsCount: 1,
    roles: { P2PNotary: keys, Oracle: keys, StateValidator: keys },
    maxTraceableBlocks: 200_000,
    maxValidUntilBlockIncrement: 5760,
    maxBlockSystemFee: 900_000_000_000n,
  });
  const node = new ChainNode(
    genesis,
    { autoMine: false, paced: true, maxGasInvoke: 2000n * 10n ** 8n },
    new Inspector(false, {}),
  );
  for (let height = 1, count = await real.call('getblockcount'); height < count; height++) {
    node.submitBlock(decodeBlock(base64ToBytes(await real.call('getblock', height))));
  }
  const server = new RpcServer(node);
  return {
    server,
    call: async (method, ...params) => parseJson(stringifyJson(await server.call(method, params)), 'the reply'),
  };
}
