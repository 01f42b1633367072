import { toAttributeMap } from '../model/attributes.js';
import { type ByteSource, isBlob } from '../model/byte-source.js';
import type { ContainerId } from '../model/ids.js';
import { hasStatus } from '../model/status.js';
import type { Call } from './call.js';
import type { StoredObject } from './put-stream.js';
import { type PutOptions, upload } from './upload.js';

/** A file, of a disk or of a browser. */
export interface NamedSource {
  readonly name: string;
  readonly type: string;
  readonly open: () => ByteSource;
  readonly isRepeatable: boolean;
  /** The `Timestamp` of a version that this one must come after. */
  readonly after?: bigint | undefined;
}

/** How far a `Timestamp` may run ahead of the clock, so that versions put within one second keep their order. */
const MAX_SECONDS_AHEAD = 5n;

const later = (left: bigint, right: bigint): bigint => (left > right ? left : right);

function nextTimestamp(call: Call, key: string, after = 0n): bigint {
  const now = BigInt(Math.floor(Date.now() / 1000));
  const slot = call.context.timestamps.obtain(key, () => ({ last: 0n }));
  slot.last = slot.last >= now + MAX_SECONDS_AHEAD ? now + MAX_SECONDS_AHEAD : later(now, slot.last + 1n);
  return later(slot.last, after + 1n);
}

/** Stores a file with its name, its type and the time of the upload, by which gateways choose among versions. */
export async function putNamed(
  call: Call,
  container: ContainerId,
  file: NamedSource,
  options: PutOptions,
): Promise<StoredObject> {
  const given = toAttributeMap(options.attributes);
  const key = `${container} ${given.get('FilePath') ?? given.get('FileName') ?? file.name}`;
  let timestamp = nextTimestamp(call, key, file.after);
  for (let tries = 0n; ; tries++) {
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
      if (!mayHelp || tries > MAX_SECONDS_AHEAD) throw error;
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
