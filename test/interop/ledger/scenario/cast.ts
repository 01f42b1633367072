import { nefChecksum } from '../../../../src/core/contract/nef.js';
import { deployedHash } from '../../../../src/core/contract/state.js';
import { decodeNef, utf8ToBytes } from '../../../../src/core/index.js';
import { alice, committee } from '../../../unit/ledger/network.js';
import { at, management } from '../../../unit/ledger/scripts.js';

export const asCommittee = { by: [alice, committee] };

export const zeros = (length: number) => new Uint8Array(length);

/** A compiled contract with some fields of its manifest replaced, as `sender` would deploy it. */
export function variant({ nef, manifest }, fields = {}, sender = alice) {
  const changed = { ...manifest, ...fields };
  const hash = deployedHash(sender.scriptHash, nefChecksum(decodeNef(nef)), changed.name ?? '');
  const manifestBytes = utf8ToBytes(JSON.stringify(changed));
  return { hash, nef, manifest: changed, manifestBytes, deploy: management.deploy(nef, manifestBytes), call: at(hash) };
}

export type Variant = ReturnType<typeof variant>;
