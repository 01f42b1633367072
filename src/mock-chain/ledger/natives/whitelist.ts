import { utf8ToBytes } from '../../../core/bytes.js';
import { NATIVE_HASHES } from '../../../core/contract/native-hashes.js';
import { type Hash160, hashToBytes } from '../../../core/hash.js';
import type { Engine } from '../engine/engine.js';
import { iteratorItem } from '../engine/iterator.js';
import { requireCommittee } from '../engine/witness.js';
import { deserialize, fieldsIn, serialize, structOf } from '../formats/item-binary.js';
import { demand } from '../refusal.js';
import { bare, findMethod } from '../state/contract.js';
import { type WhitelistEntry, whitelist, whitelistKey } from '../state/policy.js';
import { account, int64, text, unread } from './kinds.js';
import { method, notifies, reads } from './native.js';

// The Policy contract's methods with a fixed fee.

const POLICY = NATIVE_HASHES.PolicyContract;

/** A contract's fixed fees end when it is updated or destroyed. */
export function clearWhitelist(engine: Engine, contract: Hash160): void {
  for (const [key, record] of engine.state.find(whitelist(hashToBytes(contract)))) {
    engine.state.delete(key);
    engine.notify(POLICY, 'WhitelistFeeChanged', [...fieldsIn<WhitelistEntry>(record).slice(0, 3), null]);
  }
}

export const whitelistMethods = [
  method(
    'setWhitelistFeeContract',
    { contractHash: account, method: text, argCount: int64, fixedFee: int64 },
    'Void',
    notifies(),
    ({ contractHash, method: name, argCount, fixedFee }, engine) => {
      demand(fixedFee >= 0n, `fee should be positive, got ${fixedFee}`);
      requireCommittee(engine);
      const contract = engine.state.contract(contractHash);
      demand(contract, `contract ${bare(contractHash)} not found: key not found`);
      const target = findMethod(contract, name, Number(argCount));
      demand(target, `contract ${bare(contractHash)}: method not found: ${name}/${argCount}`);
      const entry: WhitelistEntry = [hashToBytes(contractHash), utf8ToBytes(name), argCount, fixedFee];
      engine.state.put(whitelistKey(contractHash, target.offset), serialize(structOf(...entry)));
      engine.notify(POLICY, 'WhitelistFeeChanged', entry);
    },
  ),
  method(
    'removeWhitelistFeeContract',
    { contractHash: unread('Hash160'), method: unread('String'), argCount: unread('Integer') },
    'Void',
    notifies(),
    (args, engine) => {
      requireCommittee(engine);
      const hash = account.read(args.contractHash);
      const name = text.read(args.method);
      const argCount = int64.read(args.argCount);
      const contract = engine.state.contract(hash);
      demand(contract, `failed to get contract ${bare(hash)}: key not found`);
      const target = findMethod(contract, name, Number(argCount));
      demand(target, `method not found: ${name}/${argCount}`);
      const key = whitelistKey(hash, target.offset);
      demand(engine.state.get(key), `whitelist for ${bare(hash)}/${target.offset} not found`);
      engine.state.delete(key);
      engine.notify(POLICY, 'WhitelistFeeChanged', [hashToBytes(hash), utf8ToBytes(name), argCount, null]);
    },
  ),
  method('getWhitelistFeeContracts', {}, 'InteropInterface', reads(), (_, { state }) =>
    iteratorItem(state.find(whitelist()), ([, record]) => deserialize(record)),
  ),
];
