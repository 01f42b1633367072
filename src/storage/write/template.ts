import { EXPIRATION_ATTRIBUTE, type Attributes, toAttributeMap } from '../../neofs/model/attributes.js';
import type { ObjectType } from '../../neofs/model/header.js';
import { type ContainerId, parseId } from '../../neofs/model/ids.js';
import { type NeoFsSigner, toSchemeSigner } from '../../neofs/model/signature.js';
import type { HeaderTemplate } from '../../neofs/model/slicer.js';
import { API_VERSION } from '../../neofs/model/version.js';
import { NOBODY } from './admission.js';

/** All of a new object's header that does not follow from its payload. */
export function templateOf(
  type: ObjectType,
  container: ContainerId,
  creationEpoch: bigint,
  lastEpoch: bigint | undefined,
  options: { readonly signer?: NeoFsSigner | undefined; readonly attributes?: Attributes | undefined },
): HeaderTemplate {
  const template = {
    version: API_VERSION,
    container: parseId(container, 'The container ID'),
    owner: options.signer === undefined ? NOBODY : toSchemeSigner(options.signer).address,
    creationEpoch,
    type,
    attributes: toAttributeMap(options.attributes),
  };
  if (lastEpoch !== undefined) template.attributes.set(EXPIRATION_ATTRIBUTE, lastEpoch.toString());
  return template;
}
