import { toAddress } from '../../core/address.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { InvalidInputError } from '../../core/errors.js';
import type { Hash160 } from '../../core/hash.js';
import { hash160 } from '../../core/script/parameter.js';
import { asInteger, asNumber } from '../../core/stack-item/convert.js';
import type { WaitOptions } from '../../core/wait.js';
import type { RpcClient } from '../client/client.js';

export const NOTARY: Hash160 = NATIVE_HASHES.Notary;

/** The GAS that pays for an account's fallbacks. */
export interface NotaryDeposit {
  readonly amount: bigint;
  /** The height until which it is locked. It serves requests that expire before then. */
  readonly till: number;
}

/** What bounds a request of one payer. */
export interface Terms {
  readonly payer: Hash160;
  readonly deposit: NotaryDeposit;
  readonly height: number;
  /** The most blocks from now to a fallback's first block, and from there to its last. */
  readonly maxDelta: number;
}

export async function readTerms(
  rpc: Pick<RpcClient, 'readMany'>,
  payer: Hash160,
  options?: WaitOptions,
): Promise<Terms> {
  const [amount, till, maxDelta, height] = await rpc.readMany(
    [
      { contract: NOTARY, method: 'balanceOf', args: [hash160(payer)] },
      { contract: NOTARY, method: 'expirationOf', args: [hash160(payer)] },
      { contract: NOTARY, method: 'getMaxNotValidBeforeDelta' },
      { contract: NATIVE_HASHES.LedgerContract, method: 'currentIndex' },
    ],
    options,
  );
  const deposit = { amount: asInteger(amount), till: asNumber(till) };
  return { payer, deposit, height: asNumber(height), maxDelta: asNumber(maxDelta) };
}

export function depositError({ payer }: Terms, problem: string): InvalidInputError {
  return new InvalidInputError(`The notary deposit of ${toAddress(payer)} ${problem}. Call deposit() first.`, {
    code: 'INSUFFICIENT_DEPOSIT',
  });
}

export function requireDepositBeyond(terms: Terms, lastBlock: number): void {
  const { amount, till } = terms.deposit;
  if (amount === 0n) throw depositError(terms, 'is empty');
  if (till <= lastBlock)
    throw depositError(terms, `is locked until block ${till}, and must be beyond block ${lastBlock}`);
}
