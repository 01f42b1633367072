import { ASSOCIATE_ATTRIBUTE, EXPIRATION_ATTRIBUTE } from '../../neofs/model/attributes.js';
import type { VerifiedRequest } from '../../neofs/model/envelope.js';
import type * as wire from '../../neofs/model/generated/object.js';
import { type ObjectHeader, headerFromWire } from '../../neofs/model/header.js';
import {
  addressFromWire,
  addressToWire,
  containerIdFromWire,
  objectIdFromWire,
  objectIdToWire,
  ownerFromWire,
} from '../../neofs/model/ids.js';
import { signatureFromWire } from '../../neofs/model/signature.js';
import { authorizeObject } from '../access/object-access.js';
import type { NodeContext } from '../node-context.js';
import { badRequest, refused, refusingAs } from '../refusals.js';
import { admitSignedObject } from '../strict/puts.js';
import { checkSignedHeader } from './header-checks.js';
import { sliceAndStore } from './slice.js';
import { storeObject } from './store.js';

const TOMBSTONE_EPOCHS = 5n;

type PutMessages = AsyncIterableIterator<VerifiedRequest<wire.PutRequest_Body>>;

async function* payloadOf(messages: PutMessages, sender: string): AsyncGenerator<Uint8Array, void> {
  for await (const message of messages) {
    const { init, chunk } = message.body;
    if (init !== undefined || chunk === undefined)
      throw refused('after the header, a put must send only payload chunks');
    if (message.sender !== sender) throw refused('a payload chunk is signed by someone other than the header');
    if (chunk.length > 0) yield chunk;
  }
}

export async function putObject(
  node: NodeContext,
  messages: PutMessages,
  signal: AbortSignal,
): Promise<wire.PutResponse_Body> {
  const first = await messages.next();
  const init = first.done ? undefined : first.value.body.init;
  if (first.done || init === undefined) throw refused('a put must start with a header');
  const request = first.value;
  const [container, id] = refusingAs(badRequest, () => {
    ownerFromWire(init.header?.ownerId);
    return [containerIdFromWire(init.header?.containerId), init.objectId && objectIdFromWire(init.objectId)] as const;
  });
  const header = headerFromWire(init.header);
  const operation = header.type === 'TOMBSTONE' ? 'delete' : 'put';
  const grant = await authorizeObject(node, request, { operation, container, object: id, incoming: header });
  const payload = payloadOf(messages, request.sender);
  if (init.signature === undefined) {
    return { objectId: objectIdToWire((await sliceAndStore(node, grant, header, payload, signal)).id) };
  }
  if (id === undefined) throw refused('a signed header needs its ID');
  const signed = { ...header, id, signature: signatureFromWire(init.signature) };
  await checkSignedHeader(node, grant.container, signed);
  if (node.strict) await admitSignedObject(node.strict, grant.container, signed);
  await storeObject(node, signed, payload, signal);
  return { objectId: objectIdToWire(id) };
}

/** The node makes the tombstone: in its own name or, under a session, in the issuer's. */
export async function deleteObject(
  node: NodeContext,
  request: VerifiedRequest<wire.DeleteRequest_Body>,
  signal: AbortSignal,
): Promise<wire.DeleteResponse_Body> {
  const { container, object } = refusingAs(badRequest, () => addressFromWire(request.body.address));
  const grant = await authorizeObject(node, request, { operation: 'delete', container, object });
  const { epoch } = node.engine;
  const blank: ObjectHeader = {
    container,
    owner: node.account.address,
    creationEpoch: epoch,
    type: 'TOMBSTONE',
    size: 0,
    attributes: new Map([
      [EXPIRATION_ATTRIBUTE, String(epoch + TOMBSTONE_EPOCHS)],
      [ASSOCIATE_ATTRIBUTE, object],
    ]),
  };
  const { id } = await sliceAndStore(node, grant, blank, [], signal);
  return { tombstone: addressToWire({ container, object: id }) };
}
