import { bytesToLatin1 } from '../../../core/bytes.js';
import { type Hash160, hashScript } from '../../../core/hash.js';
import { comparePublicKeys } from '../../../core/keys/public-key.js';
import { RecentMap } from '../../../core/recent-map.js';
import { ScriptBuilder } from '../../../core/script/builder.js';
import { signatureScript } from '../../../core/script/standard.js';

// Every block needs the same few accounts.
const accounts = new RecentMap<string, Hash160>(1024);

export function keyAccount(publicKey: Uint8Array): Hash160 {
  return accounts.obtain(bytesToLatin1(publicKey), () => hashScript(signatureScript(publicKey)));
}

/** Unlike `multisigScript`, and like a node, it takes a key that is listed twice. */
export function multisigAccount(m: number, publicKeys: readonly Uint8Array[]): Hash160 {
  return accounts.obtain(`${m}/${publicKeys.map(bytesToLatin1).join('')}`, () => {
    const builder = new ScriptBuilder().push(m);
    for (const key of publicKeys.toSorted(comparePublicKeys)) builder.push(key);
    return hashScript(builder.push(publicKeys.length).syscall('System.Crypto.CheckMultisig').toBytes());
  });
}

/** The account of more than two thirds of the keys, as validators and oracle nodes sign. */
export const quorumAccount = (keys: readonly Uint8Array[]): Hash160 =>
  multisigAccount(keys.length - Math.floor((keys.length - 1) / 3), keys);

export const majorityOf = (count: number): number => count - Math.floor((count - 1) / 2);
