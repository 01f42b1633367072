import { parseHash256 } from '../../core/hash.js';
import { requireWholeNumber } from '../../core/integer.js';
import type { Receipt } from '../errors.js';
import type { ChainReader } from '../outcome/chain-reader.js';
import { type OutcomeOptions, follow } from '../outcome/follow.js';
import { requireHalt } from '../outcome/receipt.js';

/** Settings of `waitForTransaction`. */
export interface WaitForTransactionOptions extends OutcomeOptions {
  /** The transaction's last block. Without it, expiry can be proven only once a node has shown the transaction. */
  readonly validUntilBlock?: number | undefined;
}

export async function waitForTransaction(
  rpc: ChainReader,
  hash: string,
  options: WaitForTransactionOptions = {},
): Promise<Receipt> {
  const { validUntilBlock } = options;
  if (validUntilBlock !== undefined) requireWholeNumber(validUntilBlock, 'validUntilBlock', 0, 0xffff_ffff);
  return requireHalt(await follow(rpc, { hash: parseHash256(hash), validUntilBlock }, options));
}
