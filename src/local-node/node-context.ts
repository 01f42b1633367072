import type { Account } from '../core/keys/account.js';
import type { StorageEngine } from '../storage/index.js';
import type { SessionKeys } from './access/session-keys.js';
import type { TokenVerifier } from './access/token-verifier.js';
import type { UnfinishedParts } from './objects/unfinished-parts.js';
import type { Settings } from './options.js';
import type { ContainerStore } from './state/container-store.js';
import type { OverrideStore } from './state/overrides.js';
import type { Strictness } from './strict/network.js';

/** What the services work with. */
export interface NodeContext extends Settings {
  readonly engine: StorageEngine;
  readonly account: Account;
  readonly containers: ContainerStore;
  readonly overrides: OverrideStore;
  readonly sessionKeys: SessionKeys;
  readonly tokens: TokenVerifier;
  readonly unfinishedParts: UnfinishedParts;
  /** Only a strict node has it. */
  readonly strict: Strictness | undefined;
  /** The gRPC endpoint, once the node listens. */
  url?: string;
}
