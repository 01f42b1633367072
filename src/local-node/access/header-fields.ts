import { bytesToHex } from '../../core/bytes.js';
import type { ObjectHeader } from '../../neofs/model/header.js';
import type { ContainerId, ObjectId } from '../../neofs/model/ids.js';

export type Fields = [key: string, value: string][];

const UNKNOWN_SIZE = 2n ** 64n - 1n;

/** All that access rules see of an object that is not at hand. */
export function addressFields(container: ContainerId, object: ObjectId | undefined): Fields {
  const fields: Fields = [['$Object:containerID', container]];
  return object === undefined ? fields : [...fields, ['$Object:objectID', object]];
}

/** The attributes, then the header's own fields, so that in a record an attribute cannot pass for one of those. */
export function headerFields(header: ObjectHeader, object: ObjectId | undefined): Fields {
  const { version, payloadHash, homomorphicHash } = header;
  const fields: Fields = [
    ...header.attributes,
    ...addressFields(header.container, object),
    ['$Object:version', `v${version?.major ?? 0}.${version?.minor ?? 0}`],
    ['$Object:ownerID', header.owner],
    ['$Object:creationEpoch', String(header.creationEpoch)],
    ['$Object:payloadLength', String(header.size === Infinity ? UNKNOWN_SIZE : header.size)],
    ['$Object:objectType', header.type],
  ];
  if (payloadHash) fields.push(['$Object:payloadHash', `SHA256:${bytesToHex(payloadHash)}`]);
  if (homomorphicHash) fields.push(['$Object:homomorphicHash', `TZ:${bytesToHex(homomorphicHash)}`]);
  return fields;
}

/** An eACL sees a header together with that of its parent, if it carries it. */
export function familyFields(header: ObjectHeader, object: ObjectId | undefined): Fields {
  const parent = header.split?.parentHeader;
  return [...headerFields(header, object), ...(parent ? familyFields(parent, object) : [])];
}
