import { MAX_NOT_VALID_BEFORE_DELTA } from './state/deposits.js';
import { attributeFee, policyValue } from './state/policy.js';
import type { State } from './state/state.js';

/** The settings that the committee can change. */
export interface Policy {
  readonly feePerByte: bigint;
  readonly notaryFeePerKey: bigint;
  readonly blockTime: number;
  readonly maxTraceableBlocks: number;
  readonly maxValidUntilBlockIncrement: number;
  readonly maxNotValidBeforeDelta: number;
}

export function policyOf(state: State): Policy {
  return {
    feePerByte: BigInt(policyValue(state, 'feePerByte')),
    notaryFeePerKey: attributeFee(state, 'NotaryAssisted'),
    blockTime: policyValue(state, 'blockTime'),
    maxTraceableBlocks: policyValue(state, 'maxTraceableBlocks'),
    maxValidUntilBlockIncrement: policyValue(state, 'maxValidUntilBlockIncrement'),
    maxNotValidBeforeDelta: Number(state.getInteger(MAX_NOT_VALID_BEFORE_DELTA)),
  };
}
