import { bytesToBase64, compareBytes, equalBytes } from '../../../core/bytes.js';
import { decode, encode } from '../../../core/codec/codec.js';
import { NATIVE_HASHES } from '../../../core/contract/native-hashes.js';
import { type ContractState, contractStateJson } from '../../../core/contract/state.js';
import { VerificationError } from '../../../core/errors.js';
import type { Hash160 } from '../../../core/hash.js';
import type { Json } from '../../../core/json/text.js';
import { standardRpcError } from '../../../core/rpc/errors.js';
import { stateProofCodec, verifyStateProof } from '../../../core/trie/proof.js';
import { type Ledger, storageKey } from '../../ledger/index.js';
import * as read from '../params.js';
import { take } from '../sessions.js';
import type { Method, Methods } from './method.js';

const STORAGE_PAGE = 50;
const MAX_STATES_PAGE = 100;
const ID_BYTES = 4;

type Entry = [key: Uint8Array, value: Uint8Array];

const entryWire = ([key, value]: Entry): Json => ({
  key: bytesToBase64(key.subarray(ID_BYTES)),
  value: bytesToBase64(value),
});

function deployed(hash: Hash160, ledger: Ledger): ContractState {
  const contract = ledger.contract(hash);
  if (contract === undefined) throw standardRpcError('RPC_UNKNOWN_CONTRACT');
  return contract;
}

/** Storage is found by an ID even when no such contract exists, and an unknown name reads as ID 0. */
function storageId(param: read.Param, ledger: Ledger): number {
  const name = read.text(param);
  if (read.isContractId(name)) return Number(name) | 0;
  const hash = read.namedContract(name);
  return hash === undefined ? 0 : deployed(hash, ledger).id;
}

/** A node fails to find the contract under a root that it does not have, and says that. */
function stateAt(param: read.Param, ledger: Ledger): Ledger {
  const found = read.atStateRoot(read.hash256(param), ledger);
  if (found === undefined) throw standardRpcError('RPC_UNKNOWN_CONTRACT', 'no block has this state root');
  return found;
}

const historic =
  (method: Method): Method =>
  ([root, ...params], context) =>
    method(params, { ...context, ledger: stateAt(root, context.ledger) });

const keyIn = (ledger: Ledger, contract: read.Param, key: Uint8Array): Uint8Array =>
  storageKey(deployed(read.hash160(contract), ledger).id, key);

function proofWire(ledger: Ledger, key: Uint8Array): string {
  const proof = ledger.storage.prove(key);
  if (proof === undefined) throw standardRpcError('RPC_UNKNOWN_STORAGE_ITEM');
  return bytesToBase64(encode(stateProofCodec, proof, 'state proof'));
}

const getstorage: Method = ([contract, key], { ledger }) => {
  const value = ledger.storage.get(storageKey(storageId(contract, ledger), read.base64(key)));
  if (value === undefined) throw standardRpcError('RPC_UNKNOWN_STORAGE_ITEM');
  return bytesToBase64(value);
};

const findstorage: Method = ([contract, prefix, startParam = 0], { ledger }) => {
  const entries = ledger.storage.entries(storageKey(storageId(contract, ledger), read.base64(prefix)));
  const start = read.integer(startParam);
  let skipped = 0;
  while (skipped < start && !entries.next().done) skipped++;
  const page = take(entries, STORAGE_PAGE);
  return { results: page.map(entryWire), next: skipped + page.length, truncated: !entries.next().done };
};

const findstates: Method = ([contract, prefixParam, fromParam = '', countParam = MAX_STATES_PAGE], { ledger }) => {
  const prefix = read.base64(prefixParam);
  const from = read.base64(fromParam);
  if (from.length > 0 && !equalBytes(from.subarray(0, prefix.length), prefix)) {
    throw read.invalidParams("key doesn't match prefix");
  }
  const count = Math.min(read.integer(countParam), MAX_STATES_PAGE);
  const page: Entry[] = [];
  let truncated = false;
  for (const entry of ledger.storage.entries(keyIn(ledger, contract, prefix))) {
    if (from.length > 0 && compareBytes(entry[0].subarray(ID_BYTES), from) <= 0) continue;
    truncated = page.length >= count;
    if (truncated) break;
    page.push(entry);
  }
  return {
    results: page.map(entryWire),
    ...(page.length > 0 && { firstProof: proofWire(ledger, page[0]![0]) }),
    ...(page.length > 1 && { lastProof: proofWire(ledger, page.at(-1)![0]) }),
    truncated,
  };
};

export const stateMethods: Methods = {
  getcontractstate: ([contract], { ledger }) =>
    contractStateJson.write(deployed(read.contract(contract, ledger), ledger)),
  getnativecontracts: (_params, { ledger }) =>
    Object.values(NATIVE_HASHES).map((hash) => contractStateJson.write(deployed(hash, ledger))),

  getstorage,
  findstorage,
  getstoragehistoric: historic(getstorage),
  findstoragehistoric: historic(findstorage),
  findstates: historic(findstates),
  getproof: historic(([contract, key], { ledger }) => proofWire(ledger, keyIn(ledger, contract, read.base64(key)))),
  getstate: historic(([contract, key], { ledger }) => {
    const value = ledger.storage.get(keyIn(ledger, contract, read.base64(key)));
    if (value === undefined) throw read.invalidParams('invalid key: item not found');
    return bytesToBase64(value);
  }),

  verifyproof([rootParam, proofParam]) {
    const root = read.hash256(rootParam);
    const proof = read.decoding('invalid proof', () => decode(stateProofCodec, read.base64(proofParam), 'state proof'));
    try {
      return bytesToBase64(verifyStateProof(root, proof));
    } catch (cause) {
      throw standardRpcError('RPC_INVALID_PROOF', cause instanceof VerificationError ? cause.message : undefined, {
        cause,
      });
    }
  },

  // No state validator signs the roots, as on a node without that service.
  getstateheight: (_params, { ledger }) => ({ localrootindex: ledger.height, validatedrootindex: 0 }),

  getstateroot([name], { ledger }) {
    if (name === undefined || (typeof name === 'number' && name >>> 0 !== name)) {
      throw read.invalidParams('expected the height or the hash of a block');
    }
    if (typeof name !== 'number' && !read.isHash256(name)) throw standardRpcError('RPC_UNKNOWN_STATE_ROOT');
    const found = ledger.at(typeof name === 'number' ? name : read.hash256(name));
    if (found === undefined) throw standardRpcError('RPC_UNKNOWN_STATE_ROOT');
    return { version: 0, index: found.height, roothash: found.storage.rootHash, witnesses: [] };
  },
};
