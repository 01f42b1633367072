import { signedHeaderToWire } from '../../../src/neofs/model/object.js';
import { metaHeader } from '../../../src/neofs/client/connection.js';
import { decodeResponse, encodeRequest, signMeta } from '../../../src/neofs/model/envelope.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { toSchemeSigner } from '../../../src/neofs/model/signature.js';
import { sliceObject } from '../../../src/neofs/model/slicer.js';
import { API_VERSION } from '../../../src/neofs/model/version.js';
import { alice } from './network.js';
import { toArray } from './payloads.js';

export const PART = 100;

/** The IDs of the stored objects that hold payload. Tombstones, locks and links hold none of it. */
export async function payloadHolders(fs, container) {
  const filters = [{ key: '$Object:objectType', equals: 'REGULAR' }, { key: '$Object:PHY' }];
  return (await toArray(fs.objects.search(container, filters))).map(({ id }) => id).sort();
}

/** Stores a payload as release 0.1.0 and Go's slicer do, with nothing in the first part to tell it from another. */
export async function putUnseeded(node, container, source, attributes = {}) {
  const meta = await signMeta(metaHeader(API_VERSION), toSchemeSigner(alice));
  async function store(part, chunks) {
    async function* requests() {
      yield encodeRequest(METHODS.putObject, { init: { ...signedHeaderToWire(part), copiesNumber: 0 } }, meta);
      for (const chunk of chunks) yield encodeRequest(METHODS.putObject, { chunk }, meta);
    }
    const response = await node.transport.clientStream(METHODS.putObject.path, requests());
    const { status } = decodeResponse(METHODS.putObject, response);
    if (status) throw status;
  }
  const header = {
    version: API_VERSION,
    container,
    owner: alice.address,
    creationEpoch: node.epoch,
    type: 'REGULAR',
    attributes: new Map(Object.entries(attributes)),
  };
  const { id } = await sliceObject({ header, source, signer: alice, partSize: PART, store, seed: null });
  return { container, object: id };
}
