import { type Codec, checked, list, struct, union } from '../codec/codec.js';
import { boolean, enumeration, hash160, publicKey } from '../codec/fields.js';
import type { Hash160 } from '../hash.js';
import * as json from '../json/values.js';

/** The most contracts, groups, rules or sub-conditions in one list. */
export const MAX_SUBITEMS = 16;
const MAX_CONDITION_DEPTH = 3;

/** A test on the contract that checks a witness. */
export type WitnessCondition =
  | { readonly type: 'Boolean'; readonly expression: boolean }
  | { readonly type: 'Not'; readonly expression: WitnessCondition }
  | { readonly type: 'And' | 'Or'; readonly expressions: readonly WitnessCondition[] }
  | { readonly type: 'ScriptHash' | 'CalledByContract'; readonly hash: Hash160 }
  | { readonly type: 'Group' | 'CalledByGroup'; readonly group: Uint8Array }
  | { readonly type: 'CalledByEntry' };

/** The first rule whose condition holds decides whether the witness counts. */
export interface WitnessRule {
  readonly action: 'Allow' | 'Deny';
  readonly condition: WitnessCondition;
}

function conditionCodec(depthLeft: number): Codec<WitnessCondition> {
  if (depthLeft === 0) {
    const problem = `a witness condition is nested more than ${MAX_CONDITION_DEPTH} deep`;
    return {
      read(reader) {
        throw reader.malformed(problem);
      },
      write(writer) {
        throw writer.invalid(problem);
      },
    };
  }
  const inner = conditionCodec(depthLeft - 1);
  const expressions = checked(list(inner, MAX_SUBITEMS), ({ length }) =>
    length === 0 ? 'an And or Or condition is empty' : undefined,
  );
  return union<WitnessCondition>({
    Boolean: [0x00, { expression: boolean }],
    Not: [0x01, { expression: inner }],
    And: [0x02, { expressions }],
    Or: [0x03, { expressions }],
    ScriptHash: [0x18, { hash: hash160 }],
    Group: [0x19, { group: publicKey }],
    CalledByEntry: [0x20, {}],
    CalledByContract: [0x28, { hash: hash160 }],
    CalledByGroup: [0x29, { group: publicKey }],
  });
}

export const witnessRuleCodec: Codec<WitnessRule> = struct({
  action: enumeration({ Deny: 0, Allow: 1 }),
  condition: conditionCodec(MAX_CONDITION_DEPTH),
});

const nested = json.lazy(() => conditionJson);

// Some C# node versions quote the boolean.
const lenientBoolean: json.Shape<boolean> = {
  read: (source) => source === 'true' || (source !== 'false' && json.boolean.read(source)),
  write: (value) => value,
};

const conditionJson: json.Shape<WitnessCondition> = json.tagged<WitnessCondition>({
  Boolean: { expression: lenientBoolean },
  Not: { expression: nested },
  And: { expressions: json.array(nested) },
  Or: { expressions: json.array(nested) },
  ScriptHash: { hash: json.hash160 },
  Group: { group: json.publicKey },
  CalledByEntry: {},
  CalledByContract: { hash: json.hash160 },
  CalledByGroup: { group: json.publicKey },
});

export const witnessRuleJson: json.Shape<WitnessRule> = json.object({
  action: json.oneOf(['Allow', 'Deny']),
  condition: conditionJson,
});
