import type { TransactionAttribute } from '../../core/transaction/attribute.js';
import type { Transaction } from '../../core/transaction/transaction.js';

export type AttributeOf<Type> = Extract<TransactionAttribute, { type: Type }>;

export function attributesOf<Type extends TransactionAttribute['type']>(
  transaction: Transaction | undefined,
  type: Type,
): AttributeOf<Type>[] {
  return transaction?.attributes.filter((attribute): attribute is AttributeOf<Type> => attribute.type === type) ?? [];
}

/** How many times a transaction pays the notary fee: once for each key, and once more. */
export function notaryFeeCount(transaction: Transaction): bigint {
  const [attribute] = attributesOf(transaction, 'NotaryAssisted');
  return attribute === undefined ? 0n : BigInt(attribute.keyCount + 1);
}
