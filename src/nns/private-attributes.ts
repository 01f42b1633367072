import { bytesToHex, bytesToLatin1, equalBytes, hexToBytes, utf8ToBytes } from '../core/bytes.js';
import { compressPublicKey, isPublicKey } from '../core/keys/public-key.js';
import type { ContractCall } from '../core/script/call.js';
import type { WaitOptions } from '../core/wait.js';
import type { ReadOptions } from '../rpc/client/invocations.js';
import { nullIfMissing } from './lookup.js';
import type { RecordReader } from './record-reader.js';
import { planTextEdit } from './text-list.js';
import type { NodeClaims } from './verified-domains.js';

/**
 * The older access lists, which reserve one value of a node attribute for certain keys. They are hex public keys in the
 * TXT records of `MD5(value).MD5(key).private-node-attributes.neofs`.
 */
export interface PrivateAttributes {
  /** The name that holds an attribute's list. */
  domainOf(key: string, value: string): Promise<string>;
  /** The keys that may have the attribute, or `null` when any may: its domain is missing, or has no TXT records. */
  list(key: string, value: string, options?: ReadOptions): Promise<Uint8Array[] | null>;
  /** The keys of those attributes that the node has but may not have. */
  denied(node: NodeClaims, options?: ReadOptions): Promise<string[]>;
  /** The calls that make these keys the whole list, and none when nothing would change. No keys lift the limit. */
  set(key: string, value: string, publicKeys: readonly Uint8Array[], options?: WaitOptions): Promise<ContractCall[]>;
}

// Loaded on first use, which keeps MD5 out of the root entry's import.
const domainOf = async (key: string, value: string): Promise<string> =>
  (await import('./attribute-domain.js')).attributeDomain(key, value);

function listedKey(record: Uint8Array): Uint8Array[] {
  const text = bytesToLatin1(record);
  const key = /^([0-9a-f]{2})+$/i.test(text) ? hexToBytes(text) : undefined;
  return key !== undefined && isPublicKey(key) ? [compressPublicKey(key)] : [];
}

export function privateAttributes(records: RecordReader): PrivateAttributes {
  async function list(key: string, value: string, options?: ReadOptions): Promise<Uint8Array[] | null> {
    const found = await records.resolve(await domainOf(key, value), 'TXT', options).catch(nullIfMissing);
    // A list of only mistyped keys still limits the attribute.
    return found?.length ? found.flatMap(listedKey) : null;
  }
  return {
    domainOf,
    list,
    async denied({ publicKey, attributes }, options) {
      const nodeKey = compressPublicKey(publicKey);
      const denied: string[] = [];
      for (const [key, value] of attributes) {
        const allowed = await list(key, value, options);
        if (allowed !== null && !allowed.some((each) => equalBytes(each, nodeKey))) denied.push(key);
      }
      return denied;
    },
    async set(key, value, publicKeys, options) {
      const listed = publicKeys.map((each) => utf8ToBytes(bytesToHex(compressPublicKey(each))));
      return planTextEdit(records, await domainOf(key, value), () => listed, options);
    },
  };
}
