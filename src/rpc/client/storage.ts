import { toScriptHash } from '../../core/address.js';
import { NO_BYTES, bytesToBase64, compareBytes } from '../../core/bytes.js';
import { decode, encode } from '../../core/codec/codec.js';
import type { ContractState } from '../../core/contract/state.js';
import { DecodeError } from '../../core/errors.js';
import { type Hash256, parseHash256 } from '../../core/hash.js';
import type { Json } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import { type Witness, witnessJson } from '../../core/transaction/witness.js';
import { type StateProof, stateProofCodec } from '../../core/trie/proof.js';
import type { WaitOptions } from '../../core/wait.js';
import { laterParts } from '../load-later.js';
import { type Connection, ask } from './connection.js';
import { type BlockId, type ContractId, blockParam, bytesParam, contractParam } from './references.js';
import { binary, flag, listOf, reading } from './reply-shapes.js';

/** One entry of a contract's storage. The key includes the prefix searched for. */
export interface StorageEntry {
  readonly key: Uint8Array;
  readonly value: Uint8Array;
}

/** The hash of all contracts' storage after a block. */
export interface StateRoot {
  readonly version: number;
  readonly index: number;
  readonly rootHash: Hash256;
  /** Empty until the state validators have signed it. */
  readonly witnesses: readonly Witness[];
}

/** The heights of the newest state roots that a node has. */
export interface StateHeight {
  readonly local: number;
  /** Of the newest one that the state validators signed. */
  readonly validated: number;
}

interface Page {
  readonly results: readonly StorageEntry[];
  readonly truncated: boolean;
}

const pageFields = json.object<Page>({
  results: listOf(json.object({ key: json.base64, value: json.withDefault(json.base64, NO_BYTES) })),
  truncated: flag,
});
const pageJson = reading((source) => {
  const page = pageFields.read(source);
  if (page.truncated && page.results.length === 0) throw new DecodeError('an empty page says that more follow.');
  return page;
});

const stateRootJson = json.object<StateRoot>({
  version: json.integer,
  index: json.integer,
  rootHash: ['roothash', json.hash256],
  witnesses: listOf(witnessJson),
});
const height = json.withDefault(json.integer, 0);
const stateHeightJson = json.object<StateHeight>({
  local: ['localrootindex', height],
  validated: ['validatedrootindex', height],
});

const keyParam = (key: Uint8Array): string => bytesParam(key, 'A storage key');
const stateParams = (root: string, contract: string, key: Uint8Array): Json[] => [
  parseHash256(root),
  toScriptHash(contractParam(contract) as string),
  keyParam(key),
];

export async function getContractState(
  rpc: Connection,
  contract: ContractId,
  options?: WaitOptions,
): Promise<ContractState> {
  const { contractStateJson } = await laterParts();
  return ask(rpc, 'getcontractstate', [contractParam(contract)], contractStateJson, options);
}

export async function getNativeContracts(rpc: Connection, options?: WaitOptions): Promise<readonly ContractState[]> {
  const { contractStateJson } = await laterParts();
  return ask(rpc, 'getnativecontracts', [], json.array(contractStateJson), options);
}

export async function getStorage(
  rpc: Connection,
  contract: ContractId,
  key: Uint8Array,
  options?: WaitOptions,
): Promise<Uint8Array> {
  return ask(rpc, 'getstorage', [contractParam(contract), keyParam(key)], json.base64, options);
}

export async function getStorageHistoric(
  rpc: Connection,
  root: string,
  contract: ContractId,
  key: Uint8Array,
  options?: WaitOptions,
): Promise<Uint8Array> {
  const params = [parseHash256(root), contractParam(contract), keyParam(key)];
  return ask(rpc, 'getstoragehistoric', params, json.base64, options);
}

export async function* findStorage(
  rpc: Connection,
  contract: ContractId,
  prefix = NO_BYTES,
  options?: WaitOptions,
): AsyncIterable<StorageEntry> {
  const params = [contractParam(contract), keyParam(prefix)];
  let last: Uint8Array | undefined;
  const isNew = ({ key }: StorageEntry): boolean => last === undefined || compareBytes(key, last) > 0;
  // Nodes page by position, and positions shift with every write. An overlap of one entry shows a gap.
  for (let start = 0, overlap = 0; ;) {
    const { results, truncated } = await ask(rpc, 'findstorage', [...params, start], pageJson, options);
    if (overlap > 0 && start > 0 && (results.length === 0 || isNew(results[0]!))) {
      start = Math.max(0, start - overlap);
      overlap *= 2;
      continue;
    }
    yield* results.filter(isNew);
    if (!truncated) return;
    if (isNew(results.at(-1)!)) last = results.at(-1)!.key;
    overlap = results.length > 1 ? 1 : 0;
    start += results.length - overlap;
  }
}

export async function* findStorageHistoric(
  rpc: Connection,
  root: string,
  contract: ContractId,
  prefix = NO_BYTES,
  options?: WaitOptions,
): AsyncIterable<StorageEntry> {
  const params = [parseHash256(root), contractParam(contract), keyParam(prefix)];
  for (let start = 0; ;) {
    const { results, truncated } = await ask(rpc, 'findstoragehistoric', [...params, start], pageJson, options);
    yield* results;
    if (!truncated) return;
    start += results.length;
  }
}

export function getStateHeight(rpc: Connection, options?: WaitOptions): Promise<StateHeight> {
  return ask(rpc, 'getstateheight', [], stateHeightJson, options);
}

export async function getStateRoot(rpc: Connection, block: BlockId, options?: WaitOptions): Promise<StateRoot> {
  return ask(rpc, 'getstateroot', [blockParam(block)], stateRootJson, options);
}

export async function getState(
  rpc: Connection,
  root: string,
  contract: string,
  key: Uint8Array,
  options?: WaitOptions,
): Promise<Uint8Array> {
  return ask(rpc, 'getstate', stateParams(root, contract, key), json.base64, options);
}

export async function* findStates(
  rpc: Connection,
  root: string,
  contract: string,
  prefix = NO_BYTES,
  options?: WaitOptions,
): AsyncIterable<StorageEntry> {
  const params = stateParams(root, contract, prefix);
  let after: string | undefined;
  for (;;) {
    const { results, truncated } = await ask(rpc, 'findstates', [...params, after], pageJson, options);
    yield* results;
    if (!truncated) return;
    after = bytesToBase64(results.at(-1)!.key);
  }
}

export async function getProof(
  rpc: Connection,
  root: string,
  contract: string,
  key: Uint8Array,
  options?: WaitOptions,
): Promise<StateProof> {
  const proofJson = binary((bytes) => decode(stateProofCodec, bytes, 'proof'));
  return ask(rpc, 'getproof', stateParams(root, contract, key), proofJson, options);
}

export async function verifyProof(
  rpc: Connection,
  root: string,
  proof: StateProof,
  options?: WaitOptions,
): Promise<Uint8Array> {
  const params = [parseHash256(root), bytesToBase64(encode(stateProofCodec, proof, 'proof'))];
  return ask(rpc, 'verifyproof', params, json.base64, options);
}
