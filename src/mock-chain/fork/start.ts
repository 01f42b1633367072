import { bytesToBase64 } from '../../core/bytes.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { InvalidInputError, UnsupportedError, quote } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import type { Json } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import { RpcError } from '../../core/rpc/errors.js';
import { type ProtocolSettings, versionJson } from '../../rpc/client/version.js';
import type { HashedBlock } from '../ledger/index.js';
import { HARDFORKS } from '../ledger/settings.js';
import { NEXT_ID } from '../ledger/state/registry.js';
import { ownKey } from '../ledger/state/state.js';
import { blockIn } from './blocks.js';
import { type Source, lie, stateUnavailable } from './source.js';

/** Where a fork starts. */
export interface Start {
  readonly protocol: ProtocolSettings;
  readonly last: HashedBlock;
  readonly root: Hash256;
}

const rootJson = json.object({ index: json.integer, roothash: json.hash256 });
const heightJson = json.object({ localrootindex: json.withDefault(json.integer, 0) });
const startJson = json.object({ version: json.anything, block: json.anything, root: json.hash256 });

export async function latestHeight(source: Source): Promise<number> {
  const reply = await source.ask('getstateheight', []).catch((cause) => {
    throw stateUnavailable(cause, undefined);
  });
  return json.readJson(heightJson, reply, 'the reply to getstateheight').localrootindex;
}

export async function stateRootAt(source: Source, height: number): Promise<Hash256> {
  const reply = await source.ask('getstateroot', [height]).catch(async (cause) => {
    const latest = cause instanceof RpcError ? await latestHeight(source) : Infinity;
    if (height <= latest) throw stateUnavailable(cause, height);
    throw new InvalidInputError(`The fork's source has no block ${height}: its state ends at ${latest}.`, { cause });
  });
  const { index, roothash } = json.readJson(rootJson, reply, 'the reply to getstateroot');
  if (index !== height) throw lie(`it gave the state root of block ${index} for block ${height}`);
  return roothash;
}

function protocolIn(version: Json, height: number): ProtocolSettings {
  const { protocol } = json.readJson(versionJson, version, 'the reply to getversion');
  const gorgon = protocol.hardforks.get('Gorgon');
  if (gorgon === undefined || height < gorgon) {
    const start = gorgon === undefined ? 'the source does not have' : `starts at block ${gorgon} of the source`;
    const problem = `The mock chain runs by the rules of the Gorgon hardfork, which ${start}`;
    throw new UnsupportedError(`${problem}. So it cannot start from block ${height}.`);
  }
  for (const [name, start] of protocol.hardforks) {
    if (start > height || HARDFORKS.includes(name)) continue;
    const problem = `The mock chain does not know the hardfork ${quote(name)}, which starts at block ${start}`;
    throw new UnsupportedError(`${problem} of the source. Fork at an earlier height.`);
  }
  const oddities = {
    'puts state roots in its block headers': protocol.stateRootInHeader,
    'changes its number of validators or committee members':
      protocol.committeeHistory.size + protocol.validatorsHistory.size > 0,
    'does not name its standby committee': protocol.standbyCommittee.length === 0,
  };
  const oddity = Object.entries(oddities).find(([, holds]) => holds)?.[0];
  if (oddity !== undefined) throw new UnsupportedError(`The mock chain cannot fork a network that ${oddity}.`);
  return protocol;
}

/** A node that keeps only its latest state serves that one, and would fail the fork at its next block. */
async function requireOldState(source: Source, height: number): Promise<void> {
  if (height === 0) return;
  // A source that is itself a fork has no root from before its start.
  const reply = await source.find('getstateroot', [height - 1], 'RPC_UNKNOWN_STATE_ROOT');
  if (reply === null) return;
  const root = json.readJson(rootJson, reply, 'the reply to getstateroot').roothash;
  const params = [root, NATIVE_HASHES.ContractManagement, bytesToBase64(ownKey(NEXT_ID)), '', 1];
  // The block before may have just been removed by a node that keeps a window of blocks.
  await source.find('findstates', params, 'RPC_UNKNOWN_CONTRACT', 'RPC_INTERNAL_ERROR', 'RPC_ERROR');
}

/** What `startIn` reads, in a form for the cache. */
export async function fetchStart(source: Source, height: number): Promise<Json> {
  try {
    const version = await source.ask('getversion', []);
    protocolIn(version, height);
    const root = await stateRootAt(source, height);
    const [block] = await Promise.all([source.ask('getblock', [height]), requireOldState(source, height)]);
    return { version, block, root };
  } catch (cause) {
    throw stateUnavailable(cause, height);
  }
}

export function startIn(fetched: Json, height: number): Start {
  const { version, block, root } = json.readJson(startJson, fetched, "the fork's first answers");
  return { protocol: protocolIn(version, height), last: blockIn(block, height), root };
}
