import { importSigningKey, sha256 } from '#crypto';
import { bytesToLatin1, utf8ToBytes } from '../../core/bytes.js';
import type { SigningKey } from '../../core/crypto/types.js';
import type { Hash256 } from '../../core/hash.js';
import { Account } from '../../core/keys/account.js';
import { comparePublicKeys } from '../../core/keys/public-key.js';
import { RecentMap } from '../../core/recent-map.js';
import { multisigScript, signaturesScript } from '../../core/script/standard.js';
import type { Witness } from '../../core/transaction/witness.js';
import { signingData } from '../../core/transaction/witness-signer.js';

const ACCOUNT_COUNT = 10;

/** The keys of every mock chain. They follow from public text, so they must never hold real funds. */
class Keyring {
  readonly #keys = new Map<string, SigningKey>();
  readonly #scripts = new RecentMap<string, Uint8Array>(16);
  /** The committee's only member, the validator, and the notary, oracle and state validator node. */
  readonly validator: Account = this.#derive('validator');
  readonly accounts: readonly Account[] = Object.freeze(
    Array.from({ length: ACCOUNT_COUNT }, (_, index) => this.#derive(`account ${index}`)),
  );

  /** The signatures of up to `count` of those keys that are here, in the order given. */
  sign(publicKeys: readonly Uint8Array[], count: number, hash: Hash256, magic: number): Uint8Array[] {
    const keys = publicKeys.flatMap((publicKey) => this.#keys.get(bytesToLatin1(publicKey)) ?? []);
    return keys.slice(0, count).map((key) => key.sign(signingData(hash, magic), 'sha256'));
  }

  /** The witness of a group of nodes. It lacks the signatures of members whose keys are not here. */
  groupWitness(publicKeys: readonly Uint8Array[], hash: Hash256, magic: number): Witness {
    const m = honestCount(publicKeys.length);
    return {
      invocation: signaturesScript(this.sign(publicKeys.toSorted(comparePublicKeys), m, hash, magic)),
      verification: this.#scripts.obtain(publicKeys.map(bytesToLatin1).join(''), () => multisigScript(m, publicKeys)),
    };
  }

  #derive(label: string): Account {
    const privateKey = sha256(utf8ToBytes(`neo-sdk mock chain ${label}`));
    const key = importSigningKey(privateKey);
    this.#keys.set(bytesToLatin1(key.publicKey), key);
    return Account.fromPrivateKey(privateKey);
  }
}

/** How many of a group of validators or oracle nodes must sign. */
export const honestCount = (members: number): number => members - Math.floor((members - 1) / 3);

let shared: Keyring | undefined;

export function keyring(): Keyring {
  return (shared ??= new Keyring());
}
