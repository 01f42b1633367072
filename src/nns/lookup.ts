import { NeoError } from '../core/errors.js';
import { ExecutionError } from '../rpc/errors.js';

// The contracts tell these apart only in the text of a FAULT.
const FAULTS: readonly (readonly [pattern: RegExp, code: string, meaning: string])[] = [
  [/token not found/, 'NAME_NOT_FOUND', 'is not registered'],
  [/TLD not found|The root does not exist/, 'NAME_NOT_FOUND', 'is under a root that does not exist'],
  [/parent domain has expired/, 'NAME_NOT_FOUND', 'has a parent domain that has expired or was never registered'],
  [/name has expired/, 'NAME_EXPIRED', 'has expired'],
];

function explained(name: string, error: unknown): unknown {
  const fault = error instanceof ExecutionError && FAULTS.find(([pattern]) => pattern.test(error.exception));
  return fault
    ? new NeoError(fault[1], `"${name}", or a name that it points to, ${fault[2]}.`, { cause: error })
    : error;
}

/** The result of a read about a name, with a missing or expired name as an error of its own. */
export async function lookUp<Value>(name: string, reading: Promise<Value>): Promise<Value> {
  try {
    return await reading;
  } catch (error) {
    throw explained(name, error);
  }
}

export function lookUpEach<Value>(name: string, values: AsyncIterable<Value>): AsyncIterable<Value> {
  return {
    async *[Symbol.asyncIterator]() {
      try {
        yield* values;
      } catch (error) {
        throw explained(name, error);
      }
    },
  };
}

/** For `catch`: a missing or expired name becomes `null`. */
export function nullIfMissing(error: unknown): null {
  if (error instanceof NeoError && FAULTS.some(([, code]) => code === error.code)) return null;
  throw error;
}
