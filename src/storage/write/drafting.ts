import { createSha256 } from '#crypto';
import { bytesToLatin1, concatBytes } from '../../core/bytes.js';
import type { ObjectAddress } from '../../neofs/model/ids.js';
import { settleAll } from '../concurrency/settle.js';
import { type ErasureRule, type PartName, partObject, partSizeOf } from '../erasure/parts.js';
import { partSolver } from '../erasure/reed-solomon.js';
import { objectOf, textId } from '../key.js';
import type { Volume } from '../store/volume.js';
import type { StoredObject } from '../stored-object.js';
import { encodeHead } from '../tree/object-layout.js';
import { Draft, type Payload } from './payload.js';

// The slow half of a put, which gives no file a name yet and so holds up nobody.

/** Small enough that coding one window does not hold up the event loop. */
const CODING_WINDOW = 128 * 1024;

/** A file that lacks only its name. */
export interface ReadyFile {
  readonly volume: Volume;
  readonly address: ObjectAddress;
  readonly id: Uint8Array;
  readonly size: number;
  readonly part?: PartName | undefined;
  /** Its bytes, or the synced draft that holds them. */
  readonly content: readonly Uint8Array[] | Draft;
}

function describe(
  { key, header, head }: StoredObject,
  volume: Volume,
): Omit<ReadyFile, 'content'> & { start: Uint8Array } {
  const start = encodeHead(head);
  const address = { container: header.container, object: textId(objectOf(key)) };
  return { volume, address, id: head.id, size: start.length + header.size, start };
}

/** New drafts are added to `drafts`, for the caller to discard. */
export async function wholeCopy(
  object: StoredObject,
  payload: Payload,
  volume: Volume,
  drafts: Draft[],
): Promise<ReadyFile> {
  const { start, address, id, size } = describe(object, volume);
  if (payload.bytes !== undefined) return { volume, address, id, size, content: [start, payload.bytes] };
  let { draft } = payload;
  if (draft?.volume !== volume || draft.headLength !== start.length || draft.isSealed) {
    draft = await Draft.copyOf(payload, object.header.size, volume, start.length);
    drafts.push(draft);
  }
  await draft.seal(start);
  return { volume, address, id, size, content: draft };
}

async function paddedWindow(payload: Payload, size: number, position: number, length: number): Promise<Uint8Array> {
  const real = Math.max(0, Math.min(length, size - position));
  const bytes = await payload.read(Math.min(position, size), real);
  return real === length ? bytes : concatBytes([bytes, new Uint8Array(length - real)]);
}

/** One part for each volume, in order. New drafts are added to `drafts`, for the caller to discard. */
export async function codedParts(
  object: StoredObject,
  payload: Payload,
  rule: ErasureRule,
  volumes: readonly Volume[],
  drafts: Draft[],
): Promise<ReadyFile[]> {
  const { size } = object.header;
  const partSize = partSizeOf(size, rule);
  const dataIndexes = Array.from({ length: rule.data }, (_, index) => index);
  const solvers = Array.from({ length: rule.parity }, (_, index) => partSolver(dataIndexes, rule.data + index));
  const sinks = await settleAll(
    volumes.map(async (volume, index) => {
      const sink = { hash: createSha256(), chunks: [] as Uint8Array[] };
      if (payload.bytes !== undefined) return { ...sink, draft: undefined };
      const headLength = encodeHead(partObject(object, rule, index, new Uint8Array(32)).head).length;
      const draft = await Draft.create(volume, headLength);
      drafts.push(draft);
      return { ...sink, draft };
    }),
  );
  for (let position = 0; position < partSize; position += CODING_WINDOW) {
    const length = Math.min(CODING_WINDOW, partSize - position);
    const data = await settleAll(
      dataIndexes.map((index) => paddedWindow(payload, size, index * partSize + position, length)),
    );
    await settleAll(
      [...data, ...solvers.map((solve) => solve(data))].map(async (window, index) => {
        const { hash, chunks, draft } = sinks[index]!;
        hash.update(window);
        if (draft === undefined) chunks.push(window);
        else await draft.append(window);
      }),
    );
  }
  return settleAll(
    sinks.map(async ({ hash, chunks, draft }, index) => {
      const { start, ...file } = describe(partObject(object, rule, index, hash.digest()), volumes[index]!);
      await draft?.seal(start);
      return { ...file, part: { ...rule, index, id: bytesToLatin1(file.id) }, content: draft ?? [start, ...chunks] };
    }),
  );
}
