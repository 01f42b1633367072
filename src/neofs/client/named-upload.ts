import { toAttributeMap } from '../model/attributes.js';
import { type ByteSource, isBlob } from '../model/byte-source.js';
import type { ContainerId } from '../model/ids.js';
import { timeOf, withoutLeadingSlash } from '../model/newest.js';
import { NeoFsError, hasStatus } from '../model/status.js';
import type { Call } from './call.js';
import type { StoredObject } from './put-stream.js';
import { search } from './search.js';
import { type PutOptions, upload } from './upload.js';

/** A file, of a disk or of a browser. */
export interface NamedSource {
  readonly name: string;
  readonly type: string;
  readonly open: () => ByteSource;
  readonly isRepeatable: boolean;
  /** The `Timestamp` of a version that this one must come after. The container is asked unless it is given. */
  readonly after?: bigint | undefined;
}

/** How far a `Timestamp` may run ahead of the clock, so that versions put within one second keep their order. */
const MAX_SECONDS_AHEAD = 300n;
const MAX_TRIES_PAST_TOMBSTONES = 6;

const unixSeconds = (): bigint => BigInt(Math.floor(Date.now() / 1000));

const later = (left: bigint, right: bigint): bigint => (left > right ? left : right);

function nextTimestamp(call: Call, key: string, after = 0n): bigint {
  const now = unixSeconds();
  const slot = call.context.timestamps.obtain(key, () => ({ last: 0n }));
  slot.last = slot.last >= now + MAX_SECONDS_AHEAD ? now + MAX_SECONDS_AHEAD : later(now, slot.last + 1n);
  return later(slot.last, after + 1n);
}

/** The highest `Timestamp` that another client has given this name and that the clock has not passed, or 0. */
async function latestTimestamp(call: Call, container: ContainerId, name: string, path: string): Promise<bigint> {
  const now = unixSeconds();
  const filters = [
    { key: 'Timestamp', gte: now, lt: now + MAX_SECONDS_AHEAD },
    { key: 'FileName', equals: name },
  ];
  const attributes = ['Timestamp', 'FilePath'];
  let latest = 0n;
  try {
    for await (const hit of search(call.actingTo('object.search', container), container, filters, { attributes })) {
      const isSamePath = withoutLeadingSlash(hit.attributes.get('FilePath') ?? name) === withoutLeadingSlash(path);
      if (isSamePath) latest = later(latest, timeOf(hit));
    }
  } catch (error) {
    // A put needs no right to search, and will itself meet any refusal that matters.
    if (!(error instanceof NeoFsError)) throw error;
  }
  return latest;
}

/** Stores a file with its name, its type and the time of the upload, by which gateways choose among versions. */
export async function putNamed(
  call: Call,
  container: ContainerId,
  file: NamedSource,
  options: PutOptions,
): Promise<StoredObject> {
  const given = toAttributeMap(options.attributes);
  const name = given.get('FileName') ?? file.name;
  const path = given.get('FilePath') ?? name;
  const key = `${container} ${path}`;
  const after = file.after ?? (given.has('Timestamp') ? 0n : await latestTimestamp(call, container, name, path));
  let timestamp = nextTimestamp(call, key, after);
  for (let tries = 0; ; tries++) {
    const attributes = new Map([
      ['FileName', file.name],
      ['Content-Type', file.type],
      ['Timestamp', String(timestamp)],
      ...given,
    ]);
    try {
      return await upload(call, container, file.open(), { ...options, attributes });
    } catch (error) {
      // The same file was put and deleted within this second, and its tombstone holds that ID.
      const mayHelp = hasStatus(error, 'OBJECT_REMOVED') && file.isRepeatable && !given.has('Timestamp');
      if (!mayHelp || tries >= MAX_TRIES_PAST_TOMBSTONES) throw error;
      timestamp = nextTimestamp(call, key, timestamp);
    }
  }
}

/** A `File` keeps its name and type. Any other source is stored with the attributes given, and no more. */
export function putSource(
  call: Call,
  container: ContainerId,
  source: ByteSource,
  options: PutOptions,
): Promise<StoredObject> {
  if (!isBlob(source) || !('name' in source) || typeof source.name !== 'string' || source.name === '') {
    return upload(call, container, source, options);
  }
  const file = {
    name: source.name,
    type: source.type || 'application/octet-stream',
    open: () => source,
    isRepeatable: true,
  };
  return putNamed(call, container, file, options);
}
