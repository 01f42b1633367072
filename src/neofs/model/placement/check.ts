import { InvalidInputError, quote } from '../../../core/errors.js';
import { requireWholeNumber } from '../../../core/integer.js';
import { DEFAULT_BACKUP_FACTOR, type InitialPlacement, type PlacementPolicy } from './policy.js';

const MAX_REPLICA_RULES = 256;
const MAX_ERASURE_CODING_RULES = 4;
const MAX_COPIES = 8;
const MAX_NODES_PER_RULE = 64;
const MAX_NODES = 512;

export function invalidPolicy(problem: string): InvalidInputError {
  return new InvalidInputError(`The placement policy is not valid: ${problem}.`, { code: 'INVALID_POLICY' });
}

export function parseUint64(text: string): bigint | undefined {
  const digits = /^\d+$/.test(text) ? text.replace(/^0+(?=\d)/, '') : '';
  return digits !== '' && digits.length <= 20 && BigInt(digits) < 2n ** 64n ? BigInt(digits) : undefined;
}

/** Each rule with the number of nodes that it writes to: the `REP` rules, then the `EC` ones. */
export function rulesOf({ replicas, erasureCoding }: PlacementPolicy): { count: number; selector?: string }[] {
  return [...replicas, ...erasureCoding.map((rule) => ({ ...rule, count: rule.dataParts + rule.parityParts }))];
}

const sum = (numbers: readonly number[]): number => numbers.reduce((total, each) => total + each, 0);

function checkInitial({ replicaLimits, maxReplicas, preferLocal }: InitialPlacement, policy: PlacementPolicy): void {
  const full = [...policy.replicas.map(({ count }) => count), ...policy.erasureCoding.map(() => 1)];
  const limits = replicaLimits.length > 0 ? replicaLimits : full;
  if (limits.length !== full.length) throw invalidPolicy('initial.replicaLimits needs one number for each rule');
  if (limits.some((limit, rule) => limit > full[rule]!)) throw invalidPolicy('an initial limit is above its rule');
  if (sum(limits) === 0) throw invalidPolicy('the initial limits are all zero');
  if (maxReplicas > sum(limits)) throw invalidPolicy(`initial.maxReplicas is above the ${sum(limits)} copies allowed`);
  if (maxReplicas > 0) return;
  if (sum(limits) === sum(full)) throw invalidPolicy('the initial placement does not differ from the main one');
  if (preferLocal) throw invalidPolicy('initial.preferLocal needs initial.maxReplicas');
}

/** Refuses what the inner ring refuses in a new container, where the only sign of it would be a timeout. */
export function checkPlacementPolicy(policy: PlacementPolicy): void {
  const { replicas, erasureCoding, selectors, backupFactor } = policy;
  if (replicas.length + erasureCoding.length === 0) throw invalidPolicy('it has no REP or EC rule');
  if (replicas.length > MAX_REPLICA_RULES) throw invalidPolicy(`it has more than ${MAX_REPLICA_RULES} REP rules`);
  if (erasureCoding.length > MAX_ERASURE_CODING_RULES) {
    throw invalidPolicy(`it has more than ${MAX_ERASURE_CODING_RULES} EC rules`);
  }
  for (const { count } of replicas) {
    requireWholeNumber(count, 'The count of a REP rule');
    if (count > MAX_COPIES) throw invalidPolicy(`REP ${count} asks for more than ${MAX_COPIES} copies`);
  }
  for (const { dataParts, parityParts } of erasureCoding) {
    if (!(dataParts >= 1 && parityParts >= 1 && dataParts + parityParts <= MAX_NODES_PER_RULE)) {
      throw invalidPolicy(`EC ${dataParts}/${parityParts} needs both kinds of part, ${MAX_NODES_PER_RULE} at most`);
    }
  }
  const nodeCounts = rulesOf(policy).map(({ count, selector }) => {
    const selected = selector ? selectors.find(({ name }) => name === selector)?.count : count;
    if (selected === undefined) throw invalidPolicy(`no selector is named ${quote(selector)}`);
    return selected * (backupFactor || DEFAULT_BACKUP_FACTOR);
  });
  if (Math.max(...nodeCounts) > MAX_NODES_PER_RULE) {
    throw invalidPolicy(`with the backup factor, one rule takes more than ${MAX_NODES_PER_RULE} nodes`);
  }
  if (sum(nodeCounts) > MAX_NODES) throw invalidPolicy(`with the backup factor, it takes more than ${MAX_NODES} nodes`);
  if (policy.initial) checkInitial(policy.initial, policy);
}
