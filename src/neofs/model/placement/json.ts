import { type Shape, converted, lazy, readJson } from '../../../core/json/shape.js';
import { parseJson, stringifyJson } from '../../../core/json/text.js';
import { Clause, type Filter, Operation, type PlacementPolicy as WirePolicy } from '../generated/netmap.js';
import { enumeration, flag, message, nested, repeated, text, uint32 } from '../proto-json.js';
import { type PlacementPolicy, policyFromWire, policyToWire } from './policy.js';

const filter: Shape<Filter> = message<Filter>({
  name: text,
  key: text,
  op: enumeration(Operation),
  value: text,
  filters: repeated(lazy(() => filter)),
});

const policyShape = converted(
  message<WirePolicy>({
    replicas: repeated(message({ count: uint32, selector: text })),
    containerBackupFactor: uint32,
    selectors: repeated(
      message({ name: text, count: uint32, clause: enumeration(Clause), attribute: text, filter: text }),
    ),
    filters: repeated(filter),
    subnetId: nested(message({ value: uint32 })),
    ecRules: repeated(message({ dataPartNum: uint32, parityPartNum: uint32, selector: text })),
    initial: nested(message({ replicaLimits: repeated(uint32), maxReplicas: uint32, preferLocal: flag })),
  }),
  policyFromWire,
  policyToWire,
);

export function policyFromJson(source: string): PlacementPolicy {
  return readJson(policyShape, parseJson(source, 'the placement policy'), 'the placement policy');
}

/** The policy as the JSON text that neofs-cli takes. */
export function placementPolicyToJson(policy: PlacementPolicy): string {
  return stringifyJson(policyShape.write(policy)!, 2);
}
