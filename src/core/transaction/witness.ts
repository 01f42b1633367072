import { type Codec, struct } from '../codec/codec.js';
import { varBytes } from '../codec/fields.js';
import * as json from '../json/values.js';

const MAX_WITNESS_SCRIPT_BYTES = 1024;

/** The proof that an account agreed. A deployed contract's witness has an empty verification script. */
export interface Witness {
  readonly invocation: Uint8Array;
  readonly verification: Uint8Array;
}

export const witnessCodec: Codec<Witness> = struct({
  invocation: varBytes(MAX_WITNESS_SCRIPT_BYTES),
  verification: varBytes(MAX_WITNESS_SCRIPT_BYTES),
});

const script = json.withDefault(json.base64, new Uint8Array(0));

export const witnessJson: json.ObjectShape<Witness> = json.object({ invocation: script, verification: script });
