import { toAddress } from '../../core/address.js';
import { DecodeError } from '../../core/errors.js';
import {
  type Shape,
  array,
  base64,
  bigintString,
  converted,
  integer,
  object,
  optional,
  string,
} from '../../core/json/values.js';
import { eaclFromBinary, encodeEacl } from '../../neofs/model/acl/eacl-file.js';
import { decodeContainer, encodeContainer } from '../../neofs/model/container.js';
import { type ContainerId, parseId, parseObjectAddress } from '../../neofs/model/ids.js';
import { tooNew } from '../../storage/errors.js';
import type { StoredContainer } from '../state/container-store.js';
import { readStateFile, writeStateFile } from '../state/files.js';

/** What a strict node keeps of the FS chain, besides the containers. docs/local-node.md describes the file. */
export interface LedgerState {
  /** Storage is settled up to the start of this epoch. */
  readonly epoch: bigint;
  /** Of the accounts whose balance has changed. */
  readonly balances: ReadonlyMap<string, bigint>;
  readonly unpaidSince: ReadonlyMap<ContainerId, bigint>;
  readonly containerQuotas: ReadonlyMap<ContainerId, bigint>;
  readonly accountQuotas: ReadonlyMap<string, bigint>;
  /** Every name that a container has had. */
  readonly domains: readonly string[];
  /** As `container/object`: those whose parts went with another object, but which the engine keeps for their lock. */
  readonly destroyed: readonly string[];
  /** The container that was paid for last. Its own file is written second, so a kill can come between. */
  readonly lastPaidFor?: StoredContainer | undefined;
}

const FORMAT = 1;

const unchanged = <Value>(value: Value): Value => value;
const account = converted(string, toAddress, unchanged);
const containerId = converted(string, (id) => parseId(id, 'The container ID'), unchanged);

function requireObjectAddress(text: string): string {
  parseObjectAddress(text);
  return text;
}

function requireUnsigned(value: bigint): bigint {
  if (value < 0n || value >= 2n ** 64n) throw new DecodeError('expected a number from 0 to 2^64-1.');
  return value;
}

const unsigned = converted(bigintString, requireUnsigned, unchanged);

function table(key: Shape<string>): Shape<ReadonlyMap<string, bigint>> {
  return converted<readonly { of: string; value: bigint }[], ReadonlyMap<string, bigint>>(
    array(object({ of: key, value: unsigned })),
    (rows) => new Map(rows.map(({ of, value }) => [of, value])),
    (map) => [...map].map(([of, value]) => ({ of, value })),
  );
}

const formatShape = object<{ format: number }>({ format: integer });
const fileShape = object<LedgerState & { format: number }>({
  format: integer,
  epoch: unsigned,
  balances: table(account),
  unpaidSince: table(containerId),
  containerQuotas: table(containerId),
  accountQuotas: table(account),
  domains: array(string),
  destroyed: array(converted(string, requireObjectAddress, unchanged)),
  lastPaidFor: optional(
    object<StoredContainer>({
      container: converted(base64, decodeContainer, encodeContainer),
      eacl: optional(converted(base64, eaclFromBinary, encodeEacl)),
    }),
  ),
});

const EMPTY: LedgerState = {
  epoch: 0n,
  balances: new Map(),
  unpaidSince: new Map(),
  containerQuotas: new Map(),
  accountQuotas: new Map(),
  domains: [],
  destroyed: [],
};

/** Reads the file and writes nothing, so that one from a newer release is refused with the folder untouched. */
export async function readLedger(path: string): Promise<LedgerState> {
  const { format = FORMAT } = (await readStateFile(path, formatShape)) ?? {};
  if (format > FORMAT) throw tooNew(path, format, FORMAT);
  return (await readStateFile(path, fileShape)) ?? EMPTY;
}

export function writeLedger(path: string, state: LedgerState): Promise<void> {
  return writeStateFile(path, fileShape, { ...state, format: FORMAT });
}
