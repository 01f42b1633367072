import * as json from '../../core/json/values.js';
import { type WaitOptions, withDeadline } from '../../core/wait.js';
import { NodeConnection } from './connection.js';
import { fieldOf, listOf, lowerCased } from './reply-shapes.js';
import { type NodeVersion, versionJson } from './version.js';

/** The committee can change some of the settings. */
const VERSION_LIFETIME = 60_000;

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

/** The node, its peers and its network's committee. */
export abstract class NetworkMethods extends NodeConnection {
  #version: Promise<NodeVersion> | undefined;
  #versionExpiry = 0;

  /** The node's name and settings, and its network's. */
  getVersion(options?: WaitOptions): Promise<NodeVersion> {
    return this.call('getversion', [], versionJson, options);
  }

  /** `getVersion`, asked at most once a minute. */
  async getCachedVersion(options: WaitOptions = {}): Promise<NodeVersion> {
    if (this.#version === undefined || Date.now() > this.#versionExpiry) {
      this.#versionExpiry = Date.now() + VERSION_LIFETIME;
      // Shared, so no one caller's signal may cancel it.
      this.#version = this.getVersion();
      this.#version.catch(() => (this.#version = undefined));
    }
    const version = this.#version;
    const limited = options.signal !== undefined || options.timeout !== undefined;
    return limited ? withDeadline(options, 'The call getversion', () => version) : version;
  }

  /** How many peers the node is connected to. */
  getConnectionCount(options?: WaitOptions): Promise<number> {
    return this.call('getconnectioncount', [], json.integer, options);
  }

  getPeers(options?: WaitOptions): Promise<PeerLists> {
    return this.call('getpeers', [], peersJson, options);
  }

  /** The public keys of the committee. */
  getCommittee(options?: WaitOptions): Promise<readonly Uint8Array[]> {
    return this.call('getcommittee', [], listOf(json.publicKey), options);
  }

  getCandidates(options?: WaitOptions): Promise<readonly ValidatorInfo[]> {
    return this.call('getcandidates', [], validatorsJson, options);
  }

  getNextBlockValidators(options?: WaitOptions): Promise<readonly ValidatorInfo[]> {
    return this.call('getnextblockvalidators', [], validatorsJson, options);
  }

  /** Whether the node takes a text for an address. `toScriptHash` checks one offline, and says what is wrong. */
  async validateAddress(address: string, options?: WaitOptions): Promise<boolean> {
    // Nothing longer is an address, and it may be a key pasted in the wrong place.
    if (typeof address !== 'string' || address.length > 40) return false;
    return this.call('validateaddress', [address], fieldOf('isvalid', json.boolean), options);
  }
}
