import { asArray, asBoolean, asHash160, asNumber, asPublicKey } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { SCOPE_BITS, type TransactionSigner, type WitnessScope } from '../../core/transaction/signer.js';
import type { WitnessCondition, WitnessRule } from '../../core/transaction/witness-rule.js';
import { listOf, nameOf, structOf } from '../decoders.js';

const CONDITION_TYPES: Record<WitnessCondition['type'], number> = {
  Boolean: 0x00,
  Not: 0x01,
  And: 0x02,
  Or: 0x03,
  ScriptHash: 0x18,
  Group: 0x19,
  CalledByEntry: 0x20,
  CalledByContract: 0x28,
  CalledByGroup: 0x29,
};

function asCondition(item: StackItem | undefined): WitnessCondition {
  const [tag, operand] = asArray(item);
  const type = nameOf(CONDITION_TYPES, 'a witness condition')(tag);
  switch (type) {
    case 'Boolean':
      return { type, expression: asBoolean(operand) };
    case 'Not':
      return { type, expression: asCondition(operand) };
    case 'And':
    case 'Or':
      return { type, expressions: listOf(asCondition)(operand) };
    case 'ScriptHash':
    case 'CalledByContract':
      return { type, hash: asHash160(operand) };
    case 'Group':
    case 'CalledByGroup':
      return { type, group: asPublicKey(operand) };
    case 'CalledByEntry':
      return { type };
  }
}

/** A signer as the Ledger contract gives it: with all three lists, whatever its scopes. */
export function asTransactionSigner(item: StackItem | undefined): TransactionSigner {
  const [account, bits, contracts, groups, rules] = asArray(item);
  const scopes = (Object.keys(SCOPE_BITS) as WitnessScope[]).filter((scope) => asNumber(bits) & SCOPE_BITS[scope]);
  const rule = structOf<WitnessRule>({ action: nameOf({ Deny: 0, Allow: 1 }, 'an action'), condition: asCondition });
  return {
    account: asHash160(account),
    scopes,
    ...(scopes.includes('CustomContracts') && { allowedContracts: listOf(asHash160)(contracts) }),
    ...(scopes.includes('CustomGroups') && { allowedGroups: listOf(asPublicKey)(groups) }),
    ...(scopes.includes('WitnessRules') && { rules: listOf(rule)(rules) }),
  };
}
