import { Actor, GAS, RpcClient, multisigSigner } from '@org/neo-sdk';
import { Inspector } from '../../src/mock-chain/debug/inspector.js';
import { Ledger } from '../../src/mock-chain/ledger/index.js';
import { ChainNode } from '../../src/mock-chain/node/chain-node.js';
import { keyring } from '../../src/mock-chain/node/keyring.js';
import { RpcServer } from '../../src/mock-chain/rpc/server.js';
import { deployProbe, transfer } from '../backends/rpc/fixtures.js';

export const MAGIC = 7;
export const BLOCK_TIME = 1000;
/** Short, so that a story of a minute sees transactions expire and blocks be pruned. */
export const VALIDITY_WINDOW = 10;
export const TRACEABLE_BLOCKS = 22;
/** More than one page of an iterator. */
export const LIST_LENGTH = 105;

export const [payer, customer] = keyring().accounts;

/** A mock chain's node over a ledger, which other nodes may share. */
export function nodeOver(ledger: Ledger, autoMine = false) {
  const settings = { autoMine, paced: !autoMine, maxGasInvoke: 20n * 10n ** 8n };
  const node = new ChainNode(ledger, settings, new Inspector(false, {}));
  const server = new RpcServer(node);
  return { node, transport: { request: async (method, params) => server.call(method, params) } };
}

async function build() {
  const { validator } = keyring();
  const genesis = Ledger.genesis({
    magic: MAGIC,
    blockTime: BLOCK_TIME,
    committee: [validator.publicKey],
    validatorsCount: 1,
    maxTraceableBlocks: TRACEABLE_BLOCKS,
    maxValidUntilBlockIncrement: VALIDITY_WINDOW,
    maxBlockSystemFee: 20n * 10n ** 8n,
  });
  const { node, transport } = nodeOver(genesis, true);
  await using rpc = new RpcClient(transport);
  const committee = new Actor(rpc, multisigSigner(1, [validator.publicKey], [validator]));
  await committee.send([payer, customer].map(({ address }) => transfer(committee.sender, address, 10n ** 13n, GAS)));
  const list = await deployProbe(rpc, customer);
  await committee.send(list.call('fill', 1, LIST_LENGTH + 1));
  return { ledger: node.ledger, list: list.call('values') };
}

let built: ReturnType<typeof build>;

/** A chain with funded accounts and a contract that lists numbers. Every story starts from it. */
export const startingChain = () => (built ??= build());
