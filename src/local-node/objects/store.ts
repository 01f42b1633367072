// Stores one physical object, once what it says of other objects has been checked.
import { throwIfAborted } from '../../core/deadline.js';
import { type ByteSource, collectBytes } from '../../neofs/model/byte-source.js';
import type { SignedHeader } from '../../neofs/model/header.js';
import type { ObjectId } from '../../neofs/model/ids.js';
import { type ObjectPart, decodeLink } from '../../neofs/model/link.js';
import { verifiedPayload } from '../../neofs/model/object.js';
import { hasStatus } from '../../neofs/model/status.js';
import { uuidText } from '../../neofs/model/tokens/session-v1.js';
import type { NodeContext } from '../node-context.js';
import { refused } from '../refusals.js';
import { storeStrictly } from '../strict/puts.js';
import { isMark, targetOf } from './header-checks.js';
import { findLink, findOne } from './lookup.js';

export type Chunks = AsyncIterable<Uint8Array> | readonly Uint8Array[];

async function checkLink(
  node: NodeContext,
  link: SignedHeader,
  parts: readonly ObjectPart[],
  signal: AbortSignal,
): Promise<void> {
  const first = link.split?.first;
  if (first === undefined || parts.length === 0) throw refused('a link needs a first part and a list of parts');
  let previous: ObjectId | undefined;
  for (const { id, size } of parts) {
    throwIfAborted(signal);
    const part = await node.engine.head({ container: link.container, object: id });
    if (part.size !== size) throw refused(`the link gives part ${id} ${size} bytes, but it has ${part.size}`);
    if (part.split?.previous !== previous || part.split?.first !== (previous && first)) {
      throw refused(`part ${id} does not belong at its place in the link`);
    }
    previous = id;
  }
}

async function isPartOfFinishedObject(node: NodeContext, { container, id, split }: SignedHeader): Promise<boolean> {
  if (split === undefined) return false;
  if (split.splitId === undefined) return (await findLink(node, container, split.first ?? id)) !== undefined;
  const oldLink = await findOne(node, container, [
    { key: '$Object:split.splitID', equals: uuidText(split.splitId) },
    { key: '$Object:payloadLength', equals: '0' },
  ]);
  return oldLink !== undefined;
}

async function checkTombstone(node: NodeContext, tombstone: SignedHeader): Promise<void> {
  let target: SignedHeader;
  try {
    target = await node.engine.head({ container: tombstone.container, object: targetOf(tombstone) });
  } catch (error) {
    if (hasStatus(error, 'OBJECT_REMOVED')) return;
    throw error;
  }
  if (target.type !== 'REGULAR') throw refused(`a ${target.type} object cannot be deleted`);
  if (await isPartOfFinishedObject(node, target)) throw refused('a part can be deleted only with the whole object');
}

export async function storeObject(
  node: NodeContext,
  header: SignedHeader,
  chunks: Chunks,
  signal: AbortSignal,
): Promise<void> {
  let payload: ByteSource = chunks;
  if (isMark(header) && header.size > 0) throw refused(`a ${header.type} object must not have a payload`);
  if (header.type === 'TOMBSTONE') await checkTombstone(node, header);
  if (header.type === 'LINK') {
    payload = await collectBytes(verifiedPayload(header, chunks));
    await checkLink(node, header, decodeLink(payload), signal);
  }
  const store = (): Promise<unknown> => node.engine.putObject(header, payload, { signal });
  const deleted = header.type === 'TOMBSTONE' ? targetOf(header) : undefined;
  if (node.strict) await storeStrictly(node.strict, header, deleted, store);
  else await store();
  // A container that was removed during the upload would otherwise keep this object for ever.
  if (node.containers.has(header.container)) return;
  await node.engine.deleteContainer(header.container);
  node.containers.get(header.container);
}
