import { type AccountId, toAddress } from '../core/address.js';
import { bytesToLatin1, equalBytes, isBytes, utf8ToBytes } from '../core/bytes.js';
import type { ContractCall } from '../core/script/call.js';
import { publicKeyAddress } from '../core/script/standard.js';
import type { WaitOptions } from '../core/wait.js';
import type { ReadOptions } from '../rpc/client/invocations.js';
import { nullIfMissing } from './lookup.js';
import { nameProblem, parseDomain } from './names.js';
import type { RecordReader } from './record-reader.js';
import { ADDRESS_ATTRIBUTE, addressFromRecord } from './records.js';
import { planTextEdit } from './text-list.js';

/** What a storage node says of itself. A node of a NeoFS network map is one. */
export interface NodeClaims {
  readonly publicKey: Uint8Array;
  readonly attributes: ReadonlyMap<string, string>;
}

/** Whether a node is on the list of the domain that it names. One that names none is `no-domain-named`. */
export type DomainVerdict = 'listed' | 'not-listed' | 'no-such-domain' | 'no-domain-named';

/**
 * The access lists of verified node domains. A node that names a domain in its `VerifiedNodesDomain` attribute may join
 * the network only if the domain has the TXT record `address=` with the node's address.
 *
 * Nodes are given by their public key or their account. Edits are calls to send, and none when nothing would change.
 * They keep the domain's other TXT records.
 */
export interface VerifiedDomains {
  /** The listed addresses, or `null` for a domain that is missing or has expired. */
  list(domain: string, options?: ReadOptions): Promise<string[] | null>;
  check(node: NodeClaims, options?: ReadOptions): Promise<DomainVerdict>;
  /** Makes these nodes the whole list. */
  set(domain: string, nodes: readonly (Uint8Array | AccountId)[], options?: WaitOptions): Promise<ContractCall[]>;
  add(domain: string, nodes: readonly (Uint8Array | AccountId)[], options?: WaitOptions): Promise<ContractCall[]>;
  remove(domain: string, nodes: readonly (Uint8Array | AccountId)[], options?: WaitOptions): Promise<ContractCall[]>;
}

const recordOf = (node: Uint8Array | AccountId): Uint8Array =>
  utf8ToBytes(ADDRESS_ATTRIBUTE + (isBytes(node) ? publicKeyAddress(node) : toAddress(node)));

/** The inner ring compares whole records, so any other spelling of an address lists nobody. */
function listedAddress(record: Uint8Array): string | undefined {
  const account = addressFromRecord(bytesToLatin1(record));
  return account !== null && equalBytes(record, recordOf(account)) ? toAddress(account) : undefined;
}

export function verifiedDomains(records: RecordReader): VerifiedDomains {
  async function list(domain: string, options?: ReadOptions): Promise<string[] | null> {
    const found = await records.resolve(parseDomain(domain), 'TXT', options).catch(nullIfMissing);
    return found && found.flatMap((record) => listedAddress(record) ?? []);
  }
  return {
    list,
    async check({ publicKey, attributes }, options) {
      const address = publicKeyAddress(publicKey);
      const claimed = attributes.get('VerifiedNodesDomain');
      if (!claimed) return 'no-domain-named';
      // The inner ring takes the attribute as it is written, so it is not tidied as a typed name is.
      const domain = claimed.replace(/\.$/, '');
      const listed = nameProblem(domain) === undefined && domain.includes('.') ? await list(domain, options) : null;
      if (listed === null) return 'no-such-domain';
      return listed.includes(address) ? 'listed' : 'not-listed';
    },
    async set(domain, nodes, options) {
      const listed = nodes.map(recordOf);
      const others = (current: readonly Uint8Array[]): Uint8Array[] => current.filter((each) => !listedAddress(each));
      return planTextEdit(records, parseDomain(domain), (current) => [...others(current), ...listed], options);
    },
    async add(domain, nodes, options) {
      const added = nodes.map(recordOf);
      return planTextEdit(records, parseDomain(domain), (current) => [...current, ...added], options);
    },
    async remove(domain, nodes, options) {
      const removed = nodes.map(recordOf);
      const stays = (record: Uint8Array): boolean => !removed.some((each) => equalBytes(each, record));
      return planTextEdit(records, parseDomain(domain), (current) => current.filter(stays), options);
    },
  };
}
