import { sha256 } from '#crypto';
import { NO_BYTES } from '../../core/bytes.js';
import { ASSOCIATE_ATTRIBUTE, EXPIRATION_ATTRIBUTE } from '../model/attributes.js';
import { type ObjectAddress, addressFromWire, addressToWire } from '../model/ids.js';
import { METHODS } from '../model/methods.js';
import { signObjectHeader } from '../model/object.js';
import { hasStatus, isPlacementFailure } from '../model/status.js';
import type { Call } from './call.js';
import { fetchInfo } from './network-state.js';
import { newHeader, signableHeader } from './new-header.js';
import { type StoredObject, storeObject, storedIn } from './put-stream.js';
import { isSessionFor } from './session-holder.js';

/** As long as a node keeps its own tombstones. */
const TOMBSTONE_EPOCHS = 5n;

async function putTombstone(call: Call, { container, object }: ObjectAddress): Promise<StoredObject> {
  const { epoch } = await fetchInfo(call);
  const attributes = new Map([
    [ASSOCIATE_ATTRIBUTE, object],
    [EXPIRATION_ATTRIBUTE, String(epoch + TOMBSTONE_EPOCHS)],
  ]);
  const header = await signableHeader(call, newHeader(call, container, epoch, 'TOMBSTONE', attributes));
  const tombstone = await signObjectHeader({ ...header, size: 0, payloadHash: sha256(NO_BYTES) }, call.context.signer);
  return storedIn(container, { id: tombstone.id, incomplete: await storeObject(call, tombstone, () => []) });
}

/** Gives the address of the tombstone. A node takes a second one for the same object, so repeating it is harmless. */
export async function remove(call: Call, address: ObjectAddress): Promise<StoredObject> {
  const { session } = call.credentials;
  // A node signs the tombstone with the session's key. When that key is ours, so is the signing.
  if (session !== undefined && isSessionFor(session, call.context.signer.address)) return putTombstone(call, address);
  try {
    const { body, status } = await call.ask(METHODS.deleteObject, { address: addressToWire(address) });
    return { ...addressFromWire(body.tombstone), ...(status && { incomplete: true }) };
  } catch (error) {
    // A node outside the container allows the delete, but sends its tombstone on as a stranger. Ours it relays as ours.
    // A session would do too, but whoever read the tombstone could then delete with its token.
    const wasTurnedAway = isPlacementFailure(error) && hasStatus(error, 'ACCESS_DENIED', 'NODE_INTERNAL');
    if (session === undefined && wasTurnedAway) return putTombstone(call, address);
    throw error;
  }
}
