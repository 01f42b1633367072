import * as json from '../../core/json/values.js';
import type { WaitOptions } from '../../core/wait.js';
import { type Connection, ask } from './connection.js';
import { fieldOf, listOf, lowerCased } from './reply-shapes.js';
import { type NodeVersion, versionJson } from './version.js';

/** Another node that a node knows of. */
export interface PeerInfo {
  readonly address: string;
  readonly port: number;
  readonly userAgent?: string;
  readonly lastKnownHeight?: number;
}

/** A node's peers. */
export interface PeerLists {
  readonly connected: readonly PeerInfo[];
  readonly unconnected: readonly PeerInfo[];
  readonly bad: readonly PeerInfo[];
}

/** A validator or a candidate, with its votes in NEO. */
export interface ValidatorInfo {
  readonly publicKey: Uint8Array;
  /** -1 for a validator that is no candidate. */
  readonly votes: bigint;
  /** Whether it is a validator. Newer nodes say so only of candidates. */
  readonly active?: boolean;
}

const peerList = listOf(
  lowerCased<PeerInfo>({
    address: json.string,
    port: json.integer,
    userAgent: json.optional(json.string),
    lastKnownHeight: json.optional(json.integer),
  }),
);
const peersJson = json.object<PeerLists>({ connected: peerList, unconnected: peerList, bad: peerList });

const validatorsJson = listOf(
  lowerCased<ValidatorInfo>({ publicKey: json.publicKey, votes: json.bigint, active: json.optional(json.boolean) }),
);

export function getVersion(rpc: Connection, options?: WaitOptions): Promise<NodeVersion> {
  return ask(rpc, 'getversion', [], versionJson, options);
}

export function getConnectionCount(rpc: Connection, options?: WaitOptions): Promise<number> {
  return ask(rpc, 'getconnectioncount', [], json.integer, options);
}

export function getPeers(rpc: Connection, options?: WaitOptions): Promise<PeerLists> {
  return ask(rpc, 'getpeers', [], peersJson, options);
}

export function getCommittee(rpc: Connection, options?: WaitOptions): Promise<readonly Uint8Array[]> {
  return ask(rpc, 'getcommittee', [], listOf(json.publicKey), options);
}

export function getCandidates(rpc: Connection, options?: WaitOptions): Promise<readonly ValidatorInfo[]> {
  return ask(rpc, 'getcandidates', [], validatorsJson, options);
}

export function getNextBlockValidators(rpc: Connection, options?: WaitOptions): Promise<readonly ValidatorInfo[]> {
  return ask(rpc, 'getnextblockvalidators', [], validatorsJson, options);
}

export async function validateAddress(rpc: Connection, address: string, options?: WaitOptions): Promise<boolean> {
  // Nothing longer is an address, and it may be a key pasted in the wrong place.
  if (typeof address !== 'string' || address.length > 40) return false;
  return ask(rpc, 'validateaddress', [address], fieldOf('isvalid', json.boolean), options);
}
