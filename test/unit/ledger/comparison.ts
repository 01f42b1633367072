import { expect } from 'vitest';
import { executionJson } from '../../../src/core/rpc/application-log.js';
import { stackItemJson } from '../../../src/core/stack-item/json.js';

/**
 * Reasons that we word ourselves: Go's runtime errors and type names, and why malformed bytes or text cannot be read.
 * For these the two faults must still name the same instruction. Every other fault must match to the letter.
 */
const FOREIGN_REASONS = [
  /runtime error: |interface conversion: /,
  /is not a storage\.Context/,
  /bls12381 |GT point/,
  /invalid NEF file: (?!empty$|invalid conversion)/,
  /invalid manifest: (json: |unexpected end of JSON|invalid character)/,
  /^at instruction 106 \(SYSCALL\): (EOF|unexpected EOF|invalid character|invalid value: unexpected items)/,
  /nil slice provided|hexDecode: |illegal base64 data|invalid base58 digit|high-bit set/,
];

const instructionOf = (exception: string) => /^at instruction \d+ \(\w+(\(\d+\))?\): /.exec(exception)![0];

export const isForeign = (exception: string | null) => FOREIGN_REASONS.some((reason) => reason.test(exception ?? ''));

/** Our outcome in a node's JSON, with its fault taken as the node's where the rule above allows it. */
export function asWritten(outcome, realException: string | null) {
  const { exception = null } = outcome;
  const excused =
    exception !== null && isForeign(realException) && instructionOf(exception) === instructionOf(realException!);
  return {
    ...executionJson.write(outcome),
    stack: outcome.results.map((result) =>
      typeof result === 'string' ? `error: ${result}` : stackItemJson.write(result),
    ),
    exception: excused ? realException : exception,
  };
}

/** `executions` is the wire JSON of `getapplicationlog`. */
export function expectSameLog(outcomes, executions, label: string) {
  const real = executions.map((execution) => ({ ...execution, invocations: execution.invocations ?? [] }));
  expect
    .soft(
      outcomes.map((outcome, index) => asWritten(outcome, real[index]?.exception)),
      label,
    )
    .toEqual(real);
}
