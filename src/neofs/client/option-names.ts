// The options that each public call takes. A misspelt one would make a patch that edits nothing, or a range of everything.
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import type { CreateContainerOptions, NeoFsContainers } from './containers.js';
import type { CallOptions, NeoFsClientOptions } from './context.js';
import type { GetFileOptions } from './disk/get-file.js';
import type { GetFolderOptions } from './disk/get-folder.js';
import type { PutFolderOptions } from './disk/put-folder.js';
import type { GetOptions } from './get.js';
import type { NeoFsNetwork } from './network.js';
import type { LockOptions, NeoFsObjects, PatchOptions, RemoveUnfinishedOptions } from './objects.js';
import type { OpenOptions, RangeOptions } from './reader.js';
import type { SearchOptions } from './search.js';
import type { ShareOptions } from './share.js';
import type { PutOptions, UploadOptions } from './upload.js';

const CALL: OptionNames<CallOptions> = {
  signal: true,
  timeout: true,
  bearerToken: true,
  session: true,
  xHeaders: true,
};
const GET: OptionNames<GetOptions> = { onProgress: true, ...CALL };
const UPLOAD: OptionNames<UploadOptions> = { expiresAt: true, slicing: true, partSize: true, ...GET };
const PUT_FILE: OptionNames<Omit<PutOptions, 'size'>> = { attributes: true, ...UPLOAD };
const PUT: OptionNames<PutOptions> = { size: true, ...PUT_FILE };
const GET_FILE: OptionNames<GetFileOptions> = { overwrite: true, keepPartial: true, ...GET };
const RANGE: OptionNames<RangeOptions> = { offset: true, length: true, suffix: true, verify: true, ...GET };
const OPEN: OptionNames<OpenOptions> = { verify: true, readAhead: true, ...CALL };
const PATCH: OptionNames<PatchOptions> = {
  edits: true,
  replaceAttributes: true,
  bufferSize: true,
  verify: true,
  ...PUT_FILE,
};
const SEARCH: OptionNames<SearchOptions> = { attributes: true, pageSize: true, cursor: true, ...CALL };
const LOCK: OptionNames<LockOptions> = { expiresAt: true, ...CALL };
const CREATE: OptionNames<CreateContainerOptions> = {
  policy: true,
  basicAcl: true,
  attributes: true,
  name: true,
  eacl: true,
  ...CALL,
};
const PUT_FOLDER: OptionNames<PutFolderOptions> = {
  prefix: true,
  concurrency: true,
  filter: true,
  dryRun: true,
  ...PUT_FILE,
};
const GET_FOLDER: OptionNames<GetFolderOptions> = { prefix: true, concurrency: true, ...GET_FILE };
const SHARE: OptionNames<ShareOptions> = { expiresAt: true, grantee: true, ...CALL };
const REMOVE_UNFINISHED: OptionNames<RemoveUnfinishedOptions> = { before: true, ...CALL };
export const CONNECT: OptionNames<NeoFsClientOptions> = {
  endpoints: true,
  transport: true,
  signer: true,
  tls: true,
  messageTimeout: true,
  healthCheckInterval: true,
  retries: true,
  sessionVersion: true,
  ...CALL,
};

/** For each method: which argument its options are, their names, and whether it gives a sequence and not a promise. */
type Signatures<Api> = Record<keyof Api, readonly [position: number, names: Record<string, true>, isSequence?: true]>;

export const OBJECTS: Signatures<NeoFsObjects> = {
  put: [2, PUT],
  putFile: [2, PUT_FILE],
  putFolder: [2, PUT_FOLDER],
  getFolder: [2, GET_FOLDER],
  findNewest: [2, CALL],
  head: [1, CALL],
  get: [1, GET],
  getBytes: [1, GET],
  getFile: [2, GET_FILE],
  range: [1, RANGE, true],
  open: [1, OPEN],
  patch: [1, PATCH],
  search: [2, SEARCH, true],
  searchPage: [2, SEARCH],
  delete: [1, CALL],
  lock: [1, LOCK],
  share: [1, SHARE],
  findSharedParts: [1, CALL],
  removeUnfinished: [1, REMOVE_UNFINISHED],
};
export const CONTAINERS: Signatures<NeoFsContainers> = {
  create: [0, CREATE],
  get: [1, CALL],
  list: [1, CALL],
  delete: [1, CALL],
  getEacl: [1, CALL],
  setEacl: [2, CALL],
  setAttribute: [3, CALL],
  removeAttribute: [2, CALL],
};
export const NETWORK: Signatures<NeoFsNetwork> = {
  info: [0, CALL],
  nodeInfo: [0, CALL],
  map: [0, CALL],
  balance: [1, CALL],
  health: [0, {}, true],
};

/** The same methods, each refusing options that it does not have. */
export function checkingOptions<Api extends object>(api: Api, group: string, signatures: Signatures<Api>): Api {
  const methods = Object.entries(api as Record<string, (...args: unknown[]) => unknown>).map(([name, method]) => {
    const [position, names, isSequence] = signatures[name as keyof Api];
    function checked(...args: unknown[]): unknown {
      if (args[position] !== undefined) requireKnownOptions(args[position] as object, names, `${group}.${name}`);
      return method(...args);
    }
    return [name, isSequence ? checked : async (...args: unknown[]) => checked(...args)] as const;
  });
  return Object.fromEntries(methods) as Api;
}
