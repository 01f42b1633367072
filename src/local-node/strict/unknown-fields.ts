// A node drops the fields that its version does not know, encodes the rest again, and finds the signature wrong
// (neofs-sdk-go, crypto/proto.go).
import type { VerifiedRequest } from '../../neofs/model/envelope.js';
import type { EACLTable } from '../../neofs/model/generated/acl.js';
import type * as containers from '../../neofs/model/generated/container.js';
import type * as objects from '../../neofs/model/generated/object.js';
import type { RequestMetaHeader } from '../../neofs/model/generated/session.js';
import { NeoFsError } from '../../neofs/model/status.js';
import type { ApiVersion } from '../../neofs/model/version.js';
import type { NodeMethod } from '../calls/faults.js';
import { plays } from '../releases.js';

type Traits = Partial<Record<Parameters<typeof plays>[1], unknown>>;

const hasComment = (table: EACLTable | undefined): boolean => table?.records.some(({ comment }) => comment) ?? false;

function traitsOfMeta({ sessionTokenV2, bearerToken }: RequestMetaHeader): Traits {
  return { sessionsV2: sessionTokenV2, eaclComments: hasComment(bearerToken?.body?.eaclTable) };
}

function traitsOfBody(method: NodeMethod, body: unknown): Traits {
  if (method === 'container.setEacl') {
    return { eaclComments: hasComment((body as containers.SetExtendedACLRequest_Body).eacl) };
  }
  if (method === 'object.put') {
    const header = (body as objects.PutRequest_Body).init?.header;
    return { sessionsV2: header?.sessionTokenV2 ?? header?.split?.parentHeader?.sessionTokenV2 };
  }
  if (method !== 'container.put') return {};
  const { container, eacl, eaclSignature } = body as containers.PutRequest_Body;
  return {
    erasureCoding: container?.placementPolicy?.ecRules.length,
    initialPlacement: container?.placementPolicy?.initial,
    eaclAtCreation: eacl ?? eaclSignature,
    eaclComments: hasComment(eacl),
  };
}

function requireKnown(version: ApiVersion, traits: Traits, part: string): void {
  for (const [trait, isUsed] of Object.entries(traits)) {
    if (!isUsed || plays(version, trait as keyof Traits)) continue;
    throw new NeoFsError(
      'SIGNATURE_REJECTED',
      `the ${part} signature is wrong: API 2.${version.minor} has no ${trait}`,
    );
  }
}

export function refuseUnknownFields(version: ApiVersion, method: NodeMethod, request: VerifiedRequest<unknown>): void {
  requireKnown(version, traitsOfMeta(request.meta), 'meta header');
  requireKnown(version, traitsOfBody(method, request.body), 'body');
}
