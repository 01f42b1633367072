// neofs-node 0.55 words these in pkg/services/object/put: distributed.go, remote.go and local.go.
import { expect, test } from 'vitest';
import { encodeResponse } from '../../../src/neofs/model/envelope.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { NeoFsError } from '../../../src/neofs/model/status.js';
import { alice, startNetwork } from './network.js';
import { payloadOf } from './payloads.js';

const unplaced = (cause) =>
  new NeoFsError(
    1024,
    'incomplete object PUT by placement: number of replicas cannot be met for list #0: 1 required, 0 nodes remaining ' +
      `(last node error: could not close object stream: ${cause})`,
  );

/** An object, and a client whose node answers every Delete with `status`. */
async function refusingDeletes(status) {
  const { node, connect, container } = await startNetwork('in process');
  const { transport } = node;
  const { objects } = await connect({
    through: {
      unary: async (path, ...rest) =>
        path === METHODS.deleteObject.path
          ? encodeResponse(METHODS.deleteObject, undefined, status)
          : transport.unary(path, ...rest),
      serverStream: (...all) => transport.serverStream(...all),
      clientStream: (...all) => transport.clientStream(...all),
    },
  });
  return { objects, address: await objects.put(container, payloadOf(3)) };
}

test("a delete through a node outside the container goes on with the client's own tombstone", async () => {
  const denial = 'finish object stream: status: code = 2048 message = access to object operation denied';
  const { objects, address } = await refusingDeletes(unplaced(denial));
  const tombstone = await objects.head(await objects.delete(address));
  expect(tombstone).toMatchObject({ type: 'TOMBSTONE', owner: alice.address });
  expect(tombstone.sessionTokenV2 ?? tombstone.sessionToken).toBeUndefined();
  await expect(objects.head(address)).rejects.toMatchObject({ code: 'OBJECT_REMOVED' });
});

test.each([
  ['a lock', unplaced('status: code = 2050 message = object is locked'), 'OBJECT_LOCKED'],
  ['a lock two nodes away', unplaced('status: code = 1024 message = status: code = 2050'), 'OBJECT_LOCKED'],
  ["the node's own denial", new NeoFsError(2048, 'denied by extended ACL check'), 'ACCESS_DENIED'],
  ['another failure that quotes a status', new NeoFsError(1024, 'status: code = 2049'), 'NODE_INTERNAL'],
])('%s stops a delete, under its own code', async (_name, status, code) => {
  const { objects, address } = await refusingDeletes(status);
  await expect(objects.delete(address)).rejects.toMatchObject({ code });
  expect(await objects.getBytes(address)).toEqual(payloadOf(3));
});
