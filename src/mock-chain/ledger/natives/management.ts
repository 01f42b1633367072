import { isUtf8 } from 'node:buffer';
import { NO_BYTES } from '../../../core/bytes.js';
import { MAX_MANIFEST_BYTES } from '../../../core/contract/manifest.js';
import { NATIVE_HASHES } from '../../../core/contract/native-hashes.js';
import { nefChecksum } from '../../../core/contract/nef.js';
import { deployedHash } from '../../../core/contract/state.js';
import { type Hash160, hashToBytes } from '../../../core/hash.js';
import type { TrieEntry } from '../../../core/trie/trie.js';
import { checkScript } from '../../../vm/check-script.js';
import { PICO_GAS_PER_DATOSHI } from '../../../vm/gas-meter.js';
import type { VmItem } from '../../../vm/items.js';
import type { Calling } from '../engine/calls.js';
import type { Engine } from '../engine/engine.js';
import { iteratorItem } from '../engine/iterator.js';
import { requireCommittee } from '../engine/witness.js';
import { contractItem } from '../formats/chain-items.js';
import { structOf } from '../formats/item-binary.js';
import { manifestProblem } from '../formats/manifest-check.js';
import { type SubmittedManifest, readManifest } from '../formats/manifest-reader.js';
import { type StoredNef, readNef } from '../formats/nef-reader.js';
import { toHash160, toOwnBytes } from '../formats/operands.js';
import { demand, refusing } from '../refusal.js';
import { ONE_GAS } from '../state/balances.js';
import { type Contract, type StoredManifest, bare, findMethod } from '../state/contract.js';
import { table } from '../state/native-ids.js';
import { isBlocked } from '../state/policy.js';
import { NEXT_ID, contractById, eraseContract, hashesById, saveContract } from '../state/registry.js';
import { ownKey, storageKey } from '../state/state.js';
import { blockAccount } from './blocking.js';
import { any, explained, int64, integer, kind, orNull, text } from './kinds.js';
import {
  type Kind,
  type Native,
  callsOut,
  defineNative,
  method,
  nativeContract,
  notifies,
  overloads,
  reads,
  writes,
} from './native.js';
import { clearWhitelist } from './whitelist.js';

const MANAGEMENT = NATIVE_HASHES.ContractManagement;
const MINIMUM_FEE = table('ContractManagement', 20)();
const MAX_UPDATES = 0xffff;
const BAD_NEF = 'invalid NEF file: ';
const BAD_MANIFEST = 'invalid manifest: ';

function file(context: string, maxBytes = Infinity): Kind<Uint8Array | null> {
  const sized = kind('ByteArray', (item) => {
    const bytes = toOwnBytes(item);
    demand(bytes.length > 0, 'empty');
    demand(bytes.length <= maxBytes, `len is ${bytes.length} (max ${maxBytes})`);
    return bytes;
  });
  return orNull(explained(context, sized));
}

const files = { nefFile: file(BAD_NEF), manifest: file(BAD_MANIFEST, MAX_MANIFEST_BYTES) };

interface Upload {
  readonly nefFile: Uint8Array | null;
  readonly manifest: Uint8Array | null;
  readonly data?: VmItem;
}

/** The files are paid for before they are read. */
function receive(engine: Engine, upload: Upload, minimumFee: bigint): [StoredNef | null, SubmittedManifest | null] {
  const { nefFile, manifest } = upload;
  const fee = BigInt(engine.storageFee(1)) * BigInt((nefFile?.length ?? 0) + (manifest?.length ?? 0));
  const minimum = minimumFee * PICO_GAS_PER_DATOSHI;
  engine.chargePicoGas(fee > minimum ? fee : minimum);
  const nef = nefFile && refusing(BAD_NEF, () => readNef(nefFile));
  demand(manifest === null || isUtf8(manifest), 'manifest is not UTF-8 compliant');
  return [nef, manifest && refusing(BAD_MANIFEST, () => readManifest(manifest))];
}

function accepted(submitted: SubmittedManifest, hash: Hash160): StoredManifest {
  const problem = manifestProblem(submitted, hash);
  demand(problem === undefined, BAD_MANIFEST + problem);
  return { manifest: submitted.manifest, extraText: submitted.extraText };
}

function* install(engine: Engine, contract: Contract, data: VmItem = null): Calling<void> {
  const { script } = contract.nef;
  const offsets = contract.manifest.abi.methods.map(({ name, parameters, offset }) => {
    demand(offset < script.length, `method ${name}/${parameters.length}: offset is out of the script range`);
    return offset;
  });
  refusing('invalid contract script: ', () => checkScript(script, offsets));
  saveContract(engine.state, contract);
  const isUpdate = contract.updateCounter > 0;
  if (findMethod(contract, '_deploy', 2))
    yield { caller: MANAGEMENT, contract, method: '_deploy', args: [data, isUpdate] };
  engine.notify(MANAGEMENT, isUpdate ? 'Update' : 'Deploy', [hashToBytes(contract.hash)]);
}

function* deploy(upload: Upload, engine: Engine): Calling<VmItem> {
  const { state } = engine;
  const [code, submitted] = receive(engine, upload, state.getInteger(MINIMUM_FEE));
  demand(code, 'no valid NEF provided');
  demand(submitted, 'no valid manifest provided');
  const natural = deployedHash(engine.transaction.signers[0]!.account, nefChecksum(code.nef), submitted.manifest.name);
  const hash = engine.environment.history.placement?.(natural) ?? natural;
  demand(!isBlocked(state, hash), `the contract ${bare(hash)} has been blocked`);
  demand(state.contract(hash) === undefined, 'contract already exists');
  const id = Number(state.getInteger(NEXT_ID));
  state.putInteger(NEXT_ID, id + 1);
  // A fork learns now that the new ID has no storage, and not in the middle of a stand-in's method.
  if (engine.environment.history.origin !== undefined) state.find(storageKey(id, NO_BYTES)).next();
  const contract = { id, hash, updateCounter: 0, ...code, ...accepted(submitted, hash) };
  yield* install(engine, contract, upload.data);
  return contractItem(contract);
}

function* update(upload: Upload, engine: Engine): Calling<void> {
  const [code, submitted] = receive(engine, upload, 0n);
  demand(code ?? submitted, 'both NEF and manifest are nil');
  const current = engine.state.contract(engine.scope.caller);
  demand(current, "contract doesn't exist");
  demand(current.updateCounter < MAX_UPDATES, 'the contract reached the maximum number of updates');
  clearWhitelist(engine, current.hash);
  demand(submitted === null || submitted.manifest.name === current.manifest.name, "contract name can't be changed");
  const changes = { ...code, ...(submitted && accepted(submitted, current.hash)) };
  yield* install(engine, { ...current, ...changes, updateCounter: current.updateCounter + 1 }, upload.data);
}

/** The hash stays blocked, so that nobody can deploy another contract in its place. */
function* destroy(_: unknown, engine: Engine): Calling<void> {
  const contract = engine.state.contract(engine.scope.caller);
  demand(contract, 'key not found');
  yield* blockAccount(engine, contract.hash);
  clearWhitelist(engine, contract.hash);
  eraseContract(engine.state, contract);
  engine.notify(MANAGEMENT, 'Destroy', [hashToBytes(contract.hash)]);
}

/** What the genesis block starts with. */
export function deployNatives(engine: Engine, natives: readonly Native[]): void {
  for (const native of natives) {
    saveContract(engine.state, nativeContract(native));
    native.initialize?.(engine);
    engine.notify(MANAGEMENT, 'Deploy', [hashToBytes(native.hash)]);
  }
}

/** The natives' IDs are negative, and so come last. It is no generator, since a fork's walk may throw and go on. */
function deployedIds(entries: Iterator<TrieEntry>): IterableIterator<[id: Uint8Array, hash: Uint8Array]> {
  return {
    [Symbol.iterator]() {
      return this;
    },
    next() {
      const step = entries.next();
      if (step.done) return step;
      const id = ownKey(step.value[0], 1);
      return id[0]! < 0x80 ? { done: false, value: [id, step.value[1]] } : { done: true, value: undefined };
    },
  };
}

const hash = kind('Hash160', (item) => toHash160(item));
const itemOrNull = (contract: Contract | undefined): VmItem => (contract === undefined ? null : contractItem(contract));

export const contractManagement = defineNative({
  name: 'ContractManagement',
  methods: [
    ...overloads('deploy', files, { data: any }, 'Array', callsOut(0), deploy),
    ...overloads('update', files, { data: any }, 'Void', callsOut(0), update),
    method('destroy', {}, 'Void', notifies(), destroy),
    method('getContract', { hash }, 'Array', reads(), ({ hash }, { state }) => itemOrNull(state.contract(hash))),
    method('getContractById', { id: integer }, 'Array', reads(), ({ id }, { state }) => {
      demand(BigInt.asIntN(32, id) === id, 'id is not a correct int32');
      return itemOrNull(contractById(state, Number(id)));
    }),
    method('getContractHashes', {}, 'InteropInterface', reads(), (_, { state }) =>
      iteratorItem(deployedIds(state.find(hashesById())), (pair) => structOf(...pair)),
    ),
    method('isContract', { hash }, 'Boolean', reads(1 << 14), ({ hash }, { state }) => Boolean(state.contract(hash))),
    method('hasMethod', { hash, method: text, pcount: int64 }, 'Boolean', reads(), (args, { state }) => {
      const contract = state.contract(args.hash);
      return Boolean(contract && findMethod(contract, args.method, Number(args.pcount)));
    }),
    method('getMinimumDeploymentFee', {}, 'Integer', reads(), (_, { state }) =>
      BigInt.asIntN(64, state.getInteger(MINIMUM_FEE)),
    ),
    method('setMinimumDeploymentFee', { value: integer }, 'Void', writes(), ({ value }, engine) => {
      demand(value >= 0n, 'MinimumDeploymentFee cannot be negative');
      requireCommittee(engine);
      engine.state.putInteger(MINIMUM_FEE, value);
    }),
  ],
  events: { Deploy: { Hash: 'Hash160' }, Update: { Hash: 'Hash160' }, Destroy: { Hash: 'Hash160' } },
  initialize({ state }) {
    state.putInteger(MINIMUM_FEE, 10n * ONE_GAS);
    state.putInteger(NEXT_ID, 1);
  },
});
