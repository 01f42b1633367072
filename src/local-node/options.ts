import { toAddress } from '../core/address.js';
import { InvalidInputError, quote } from '../core/errors.js';
import { requireWholeNumber } from '../core/integer.js';
import { type OptionNames, requireKnownOptions } from '../core/options.js';
import { API_VERSION, type ApiVersion } from '../neofs/model/version.js';
import type { StorageEngineOptions } from '../storage/index.js';
import { type StrictOptions, type StrictSettings, strictSettingsOf } from './strict/options.js';

/** How to open a `LocalNode`. */
export interface LocalNodeOptions {
  /** The node's folder, which is made if it is missing. Without one, everything is gone on `close()`. */
  readonly path?: string | undefined;
  /** The most payload that one physical object holds: 64 MiB unless given. Larger payloads are split. */
  readonly maxObjectSize?: number | undefined;
  /** The network magic that the node reports, and that N3 witnesses must be signed for. */
  readonly magic?: number | undefined;
  /**
   * Refuses, charges and deletes as a network does, with the settings given or the usual ones. It is for tests: like a
   * network, it destroys objects that are unpaid or that share parts with a deleted one.
   */
  readonly strict?: boolean | StrictOptions | undefined;
  /** Makes the node behave as one of an older API version, from `'2.18'` on. */
  readonly apiVersion?: string | undefined;
  /** The accounts that each NNS name stands for as a session's subject. The node has no chain to ask. */
  readonly names?: Readonly<Record<string, readonly string[]>> | undefined;
  /** Options of the engine under the node: shards, write cache, logger and so on. */
  readonly storage?: Omit<StorageEngineOptions, 'path' | 'magic'> | undefined;
}

export interface Settings {
  readonly maxObjectSize: number;
  readonly magic: number;
  readonly version: ApiVersion;
  readonly names: Readonly<Record<string, readonly string[]>>;
  readonly strictSettings: StrictSettings | undefined;
}

const OPTIONS: OptionNames<LocalNodeOptions> = {
  path: true,
  maxObjectSize: true,
  magic: true,
  strict: true,
  apiVersion: true,
  names: true,
  storage: true,
};

const DEFAULT_MAX_OBJECT_SIZE = 64 * 1024 * 1024;
// A gRPC message, which may carry a whole object, has to stay below 2 GiB.
const LARGEST_MAX_OBJECT_SIZE = 1024 * 1024 * 1024;
// "LOCL" in ASCII.
const DEFAULT_MAGIC = 0x4c4f434c;
const OLDEST_MINOR = 18;

function versionOf(text: string | undefined): ApiVersion {
  if (text === undefined) return API_VERSION;
  const minor = Number(/^2\.(\d+)$/.exec(text)?.[1]);
  if (minor >= OLDEST_MINOR && minor <= API_VERSION.minor) return { major: 2, minor };
  throw new InvalidInputError(
    `apiVersion must be from '2.${OLDEST_MINOR}' to '2.${API_VERSION.minor}', not ${quote(text)}.`,
  );
}

function checkStorageOptions({ strict, storage }: LocalNodeOptions): void {
  const { readOnly, epochInterval } = storage ?? {};
  if (strict && (readOnly || epochInterval)) {
    throw new InvalidInputError(
      'A strict node cannot have storage.readOnly or storage.epochInterval: it writes balances, and bills in advanceEpoch.',
    );
  }
  // Clients learn an epoch's length in seconds.
  if (typeof epochInterval === 'number' && epochInterval % 1000 !== 0) {
    throw new InvalidInputError(`A node's storage.epochInterval must be whole seconds, not ${epochInterval} ms.`);
  }
}

export function settingsOf(options: LocalNodeOptions): Settings {
  requireKnownOptions(options, OPTIONS, 'LocalNode.open');
  const { path, maxObjectSize = DEFAULT_MAX_OBJECT_SIZE, magic = DEFAULT_MAGIC, names = {} } = options;
  if (path !== undefined && (typeof path !== 'string' || path === '')) {
    throw new InvalidInputError(`path must name a folder, or be left out for a temporary node. It is ${quote(path)}.`);
  }
  checkStorageOptions(options);
  const version = versionOf(options.apiVersion);
  return {
    maxObjectSize: requireWholeNumber(maxObjectSize, 'maxObjectSize', 1, LARGEST_MAX_OBJECT_SIZE),
    magic: requireWholeNumber(magic, 'magic', 0, 0xffff_ffff),
    version,
    strictSettings: strictSettingsOf(options.strict, version),
    names: Object.fromEntries(Object.entries(names).map(([name, accounts]) => [name, accounts.map(toAddress)])),
  };
}
