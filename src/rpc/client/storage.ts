import { toScriptHash } from '../../core/address.js';
import { NO_BYTES, bytesToBase64, compareBytes } from '../../core/bytes.js';
import { decode, encode } from '../../core/codec/codec.js';
import { type ContractState, contractStateJson } from '../../core/contract/state.js';
import { DecodeError } from '../../core/errors.js';
import { type Hash256, parseHash256 } from '../../core/hash.js';
import type { Json } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import { type Witness, witnessJson } from '../../core/transaction/witness.js';
import { type StateProof, stateProofCodec } from '../../core/trie/proof.js';
import type { WaitOptions } from '../../core/wait.js';
import { type BlockId, type ContractId, blockParam, bytesParam, contractParam } from './references.js';
import { binary, flag, listOf, reading } from './reply-shapes.js';
import { TransactionMethods } from './transactions.js';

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

/** Contracts and their storage, now and under a past state root. */
export abstract class StorageMethods extends TransactionMethods {
  async getContractState(contract: ContractId, options?: WaitOptions): Promise<ContractState> {
    return this.call('getcontractstate', [contractParam(contract)], contractStateJson, options);
  }

  getNativeContracts(options?: WaitOptions): Promise<readonly ContractState[]> {
    return this.call('getnativecontracts', [], json.array(contractStateJson), options);
  }

  /** A stored value. A missing key fails with `RPC_UNKNOWN_STORAGE_ITEM`. */
  async getStorage(contract: ContractId, key: Uint8Array, options?: WaitOptions): Promise<Uint8Array> {
    return this.call('getstorage', [contractParam(contract), keyParam(key)], json.base64, options);
  }

  /** `getStorage` under a state root. neo-go only. */
  async getStorageHistoric(
    root: string,
    contract: ContractId,
    key: Uint8Array,
    options?: WaitOptions,
  ): Promise<Uint8Array> {
    const params = [parseHash256(root), contractParam(contract), keyParam(key)];
    return this.call('getstoragehistoric', params, json.base64, options);
  }

  /** Every entry whose key starts with `prefix`, in key order. Writes made meanwhile skip and repeat no other entry. */
  async *findStorage(contract: ContractId, prefix = NO_BYTES, options?: WaitOptions): AsyncIterable<StorageEntry> {
    const params = [contractParam(contract), keyParam(prefix)];
    let last: Uint8Array | undefined;
    const isNew = ({ key }: StorageEntry): boolean => last === undefined || compareBytes(key, last) > 0;
    // Nodes page by position, and positions shift with every write. An overlap of one entry shows a gap.
    for (let start = 0, overlap = 0; ;) {
      const { results, truncated } = await this.call('findstorage', [...params, start], pageJson, options);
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

  /** `findStorage` under a state root. neo-go only. */
  async *findStorageHistoric(
    root: string,
    contract: ContractId,
    prefix = NO_BYTES,
    options?: WaitOptions,
  ): AsyncIterable<StorageEntry> {
    const params = [parseHash256(root), contractParam(contract), keyParam(prefix)];
    for (let start = 0, page; page?.truncated ?? true; start += page.results.length) {
      page = await this.call('findstoragehistoric', [...params, start], pageJson, options);
      yield* page.results;
    }
  }

  getStateHeight(options?: WaitOptions): Promise<StateHeight> {
    return this.call('getstateheight', [], stateHeightJson, options);
  }

  /** The state root after a block. A C# node takes only a height. */
  async getStateRoot(block: BlockId, options?: WaitOptions): Promise<StateRoot> {
    return this.call('getstateroot', [blockParam(block)], stateRootJson, options);
  }

  /** A stored value under a state root. */
  async getState(root: string, contract: string, key: Uint8Array, options?: WaitOptions): Promise<Uint8Array> {
    return this.call('getstate', stateParams(root, contract, key), json.base64, options);
  }

  /** Every entry under a state root whose key starts with `prefix`. */
  async *findStates(
    root: string,
    contract: string,
    prefix = NO_BYTES,
    options?: WaitOptions,
  ): AsyncIterable<StorageEntry> {
    const params = stateParams(root, contract, prefix);
    for (let page: Page | undefined; page?.truncated ?? true; yield* page.results) {
      const after: string | undefined = page && bytesToBase64(page.results.at(-1)!.key);
      page = await this.call('findstates', [...params, after], pageJson, options);
    }
  }

  /** The proof of a stored value. `readVerifiedStorage` fetches and checks one. */
  async getProof(root: string, contract: string, key: Uint8Array, options?: WaitOptions): Promise<StateProof> {
    const proofJson = binary((bytes) => decode(stateProofCodec, bytes, 'proof'));
    return this.call('getproof', stateParams(root, contract, key), proofJson, options);
  }

  /** Has the node check a proof, and gives the value. `verifyStateProof` does so without trusting a node. */
  async verifyProof(root: string, proof: StateProof, options?: WaitOptions): Promise<Uint8Array> {
    const params = [parseHash256(root), bytesToBase64(encode(stateProofCodec, proof, 'proof'))];
    return this.call('verifyproof', params, json.base64, options);
  }
}
