import { DecodeError } from '../../../core/errors.js';
import { enumNames } from '../enum-names.js';
import { Clause, type Filter, Operation, type PlacementPolicy as WirePolicy } from '../generated/netmap.js';

/** Which nodes hold a container's objects, and how many copies there are. */
export interface PlacementPolicy {
  /** The `REP` rules. */
  readonly replicas: readonly ReplicaRule[];
  /** The `EC` rules. */
  readonly erasureCoding: readonly ErasureCodingRule[];
  /** `CBF`: how many times more nodes than needed are selected, as spares. Networks take 3 when it is absent. */
  readonly backupFactor?: number;
  readonly selectors: readonly NodeSelector[];
  readonly filters: readonly NodeFilter[];
  /** Limits on the copies made before a put is acknowledged. The policy language has no words for them. */
  readonly initial?: InitialPlacement;
  /** Ignored by nodes, but part of the ID of the old containers that carry it. */
  readonly subnet?: number;
}

/** `REP count IN selector`. */
export interface ReplicaRule {
  readonly count: number;
  readonly selector?: string;
}

/** `EC dataParts/parityParts IN selector`. */
export interface ErasureCodingRule {
  readonly dataParts: number;
  readonly parityParts: number;
  readonly selector?: string;
}

/** `SELECT count IN clause attribute FROM filter AS name`. */
export interface NodeSelector {
  readonly count: number;
  readonly clause?: 'SAME' | 'DISTINCT';
  readonly attribute?: string;
  /** A filter's name, or `*` for every node. */
  readonly filter: string;
  readonly name?: string;
}

/** `FILTER condition AS name`. */
export interface NodeFilter {
  readonly name: string;
  readonly condition: NodeCondition;
}

/** A comparison of a node attribute, a group of conditions, or `@name`, which stands for an earlier filter. */
export type NodeCondition =
  | { readonly op: 'EQ' | 'NE' | 'GT' | 'GE' | 'LT' | 'LE'; readonly key: string; readonly value: string }
  | { readonly op: 'AND' | 'OR'; readonly conditions: readonly NodeCondition[] }
  | { readonly op: '@'; readonly filter: string };

/** How many copies a node makes before it acknowledges a put. */
export interface InitialPlacement {
  /** One limit for each `REP` rule, then 0 or 1 for each `EC` rule; or none. */
  readonly replicaLimits: readonly number[];
  /** The limit over all rules, or 0. */
  readonly maxReplicas: number;
  readonly preferLocal: boolean;
}

export const EVERY_NODE = '*';
export const DEFAULT_BACKUP_FACTOR = 3;
export const MAX_CONDITION_DEPTH = 64;

const { OPERATION_UNSPECIFIED, ...operationCodes } = Operation;
const operations = enumNames('filter operation', operationCodes);
const clauses = enumNames('selector clause', { SAME: Clause.SAME, DISTINCT: Clause.DISTINCT });

function conditionToWire(condition: NodeCondition): Filter {
  const blank: Filter = { name: '', key: '', op: OPERATION_UNSPECIFIED, value: '', filters: [] };
  if (condition.op === '@') return { ...blank, name: condition.filter };
  const op = operations.codeOf(condition.op);
  return 'conditions' in condition
    ? { ...blank, op, filters: condition.conditions.map(conditionToWire) }
    : { ...blank, op, key: condition.key, value: condition.value };
}

export function policyToWire(policy: PlacementPolicy): WirePolicy {
  return {
    replicas: policy.replicas.map(({ count, selector = '' }) => ({ count, selector })),
    containerBackupFactor: policy.backupFactor ?? 0,
    selectors: policy.selectors.map(({ name = '', count, clause, attribute = '', filter }) => ({
      name,
      count,
      clause: clause === undefined ? Clause.CLAUSE_UNSPECIFIED : clauses.codeOf(clause),
      attribute,
      filter,
    })),
    filters: policy.filters.map(({ name, condition }) => ({ ...conditionToWire(condition), name })),
    subnetId: policy.subnet === undefined ? undefined : { value: policy.subnet },
    ecRules: policy.erasureCoding.map(({ dataParts, parityParts, selector = '' }) => ({
      dataPartNum: dataParts,
      parityPartNum: parityParts,
      selector,
    })),
    initial: policy.initial && { ...policy.initial, replicaLimits: [...policy.initial.replicaLimits] },
  };
}

function conditionFromWire(filter: Filter, depth: number): NodeCondition {
  if (depth > MAX_CONDITION_DEPTH) throw new DecodeError(`A filter is nested more than ${MAX_CONDITION_DEPTH} deep.`);
  // Below the top, a name is a reference, whatever else the filter says.
  if (depth > 0 && filter.name !== '') return { op: '@', filter: filter.name };
  const op = operations.nameOf(filter.op);
  return op === 'AND' || op === 'OR'
    ? { op, conditions: filter.filters.map((inner) => conditionFromWire(inner, depth + 1)) }
    : { op, key: filter.key, value: filter.value };
}

export function policyFromWire(wire: WirePolicy): PlacementPolicy {
  return {
    replicas: wire.replicas.map(({ count, selector }) => ({ count, ...(selector && { selector }) })),
    erasureCoding: wire.ecRules.map(({ dataPartNum, parityPartNum, selector }) => ({
      dataParts: dataPartNum,
      parityParts: parityPartNum,
      ...(selector && { selector }),
    })),
    ...(wire.containerBackupFactor > 0 && { backupFactor: wire.containerBackupFactor }),
    selectors: wire.selectors.map(({ name, count, clause, attribute, filter }) => ({
      count,
      ...(clause !== Clause.CLAUSE_UNSPECIFIED && { clause: clauses.nameOf(clause) }),
      ...(attribute && { attribute }),
      filter,
      ...(name && { name }),
    })),
    filters: wire.filters.map((filter) => ({ name: filter.name, condition: conditionFromWire(filter, 0) })),
    ...(wire.initial && { initial: wire.initial }),
    ...(wire.subnetId && { subnet: wire.subnetId.value }),
  };
}
