import { bytesToHex } from '../../../core/bytes.js';
import { type Hash160, ZERO_HASH160 } from '../../../core/hash.js';
import { CallFlags } from '../../../core/script/call-flags.js';
import type { TransactionSigner, WitnessScope } from '../../../core/transaction/signer.js';
import type { WitnessCondition } from '../../../core/transaction/witness-rule.js';
import { VmFault } from '../../../vm/fault.js';
import { demand } from '../refusal.js';
import { committeeAccount } from '../state/committee.js';
import { isInGroup } from '../state/contract.js';
import type { Engine } from './engine.js';

const isCalledByEntry = ({ context }: Engine): boolean => context.caller?.caller === undefined;

function isInAnyGroup(engine: Engine, hash: Hash160, groups: readonly Uint8Array[]): boolean {
  demand(engine.scope.callFlags & CallFlags.ReadStates, 'missing ReadStates call flag');
  return groups.some((group) => isInGroup(engine.state.contract(hash), bytesToHex(group)));
}

function holds(engine: Engine, condition: WitnessCondition): boolean {
  switch (condition.type) {
    case 'Boolean':
      return condition.expression;
    case 'Not':
      return !holds(engine, condition.expression);
    case 'And':
      return condition.expressions.every((part) => holds(engine, part));
    case 'Or':
      return condition.expressions.some((part) => holds(engine, part));
    case 'ScriptHash':
      return condition.hash === engine.context.hash;
    case 'Group':
      return isInAnyGroup(engine, engine.context.hash, [condition.group]);
    case 'CalledByEntry':
      return isCalledByEntry(engine);
    case 'CalledByContract':
      return condition.hash === engine.scope.caller;
    case 'CalledByGroup':
      return isInAnyGroup(engine, engine.scope.caller, [condition.group]);
  }
}

function isInScope(engine: Engine, signer: TransactionSigner): boolean {
  const { scopes, allowedContracts = [], allowedGroups = [], rules = [] } = signer;
  const has = (scope: WitnessScope): boolean => scopes.includes(scope);
  return (
    has('Global') ||
    (has('CalledByEntry') && isCalledByEntry(engine)) ||
    (has('CustomContracts') && allowedContracts.includes(engine.context.hash)) ||
    (has('CustomGroups') && isInAnyGroup(engine, engine.context.hash, allowedGroups)) ||
    (has('WitnessRules') && rules.find(({ condition }) => holds(engine, condition))?.action === 'Allow')
  );
}

/** Whether an account has agreed to what the script on top does. */
export function checkWitness(engine: Engine, account: Hash160): boolean {
  if (account === engine.scope.caller && account !== ZERO_HASH160) return true;
  demand(engine.signers.length > 0, 'no valid signers');
  const signer = engine.signers.find((candidate) => candidate.account === account);
  return signer !== undefined && isInScope(engine, signer);
}

/** For the native methods that take a check which cannot be made as a no. */
export function isWitnessed(engine: Engine, account: Hash160): boolean {
  try {
    return checkWitness(engine, account);
  } catch (error) {
    if (error instanceof VmFault) return false;
    throw error;
  }
}

export function requireCommittee(engine: Engine, account = committeeAccount(engine.state)): void {
  demand(checkWitness(engine, account), 'invalid committee signature');
}
