import { requireAmount } from '../../contracts/arguments.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import type { NetworkInfo } from '../model/netmap.js';
import { checkPlacementPolicy } from '../model/placement/check.js';
import { parsePlacementPolicy } from '../model/placement/parse.js';
import type { PlacementPolicy } from '../model/placement/policy.js';
import { storagePayments } from '../model/storage-cost.js';

/** The decimals of a NeoFS balance and of its prices. GAS on the main chain has 8. */
export const NEOFS_DECIMALS = 12;

/** The container to price. */
export interface CostQuestion {
  /** In the policy language, such as `REP 3`, or as data. */
  readonly policy: string | PlacementPolicy;
  /** The payloads that it will hold, counted once: none unless given. */
  readonly bytes?: number | bigint | undefined;
  /** Whether it gets an NNS name. */
  readonly named?: boolean | undefined;
  /** The number of inner ring nodes that each take the container fee: 7 unless given. `FsChain` reads the true one. */
  readonly alphabetSize?: number | undefined;
}

/** What a container costs. Amounts have 12 decimals. */
export interface CostEstimate {
  /** Paid once. */
  readonly creation: bigint;
  /** For all copies together. */
  readonly perEpoch: bigint;
}

/** How long a balance pays for. Both are `Infinity` when there is nothing to pay. */
export interface BalanceLife {
  /** The whole epochs that are paid for. */
  readonly epochs: number;
  readonly seconds: number;
}

const QUESTION: OptionNames<CostQuestion> = { policy: true, bytes: true, named: true, alphabetSize: true };
const USUAL_ALPHABET_SIZE = 7;

function policyOf(given: CostQuestion['policy']): PlacementPolicy {
  if (typeof given !== 'string' && !Array.isArray(given?.replicas)) {
    throw new InvalidInputError(`An estimate needs a placement policy, such as 'REP 3', not ${quote(given)}.`);
  }
  const policy = typeof given === 'string' ? parsePlacementPolicy(given) : given;
  checkPlacementPolicy(policy);
  return policy;
}

function sizeOf(bytes: number | bigint): bigint {
  return typeof bytes === 'bigint' && bytes >= 0n ? bytes : BigInt(requireWholeNumber(bytes, 'bytes'));
}

/**
 * What a container and its storage cost at a network's present prices.
 *
 * @example
 * ```ts
 * const { creation, perEpoch } = estimateCost(await fs.network.info(), { policy: 'REP 3', bytes: 2 ** 30 });
 * ```
 */
export function estimateCost(
  network: Pick<NetworkInfo, 'containerFee' | 'namedContainerFee' | 'storagePrice'>,
  question: CostQuestion,
): CostEstimate {
  requireKnownOptions(question, QUESTION, 'estimateCost');
  const { policy, bytes = 0, named = false, alphabetSize = USUAL_ALPHABET_SIZE } = question;
  const price = (name: keyof typeof network): bigint => requireAmount(network?.[name], `The network's ${name}`);
  const fee = price('containerFee') + (named ? price('namedContainerFee') : 0n);
  const payments = storagePayments(policyOf(policy), sizeOf(bytes), price('storagePrice'));
  return {
    creation: fee * BigInt(requireWholeNumber(alphabetSize, 'alphabetSize', 1)),
    perEpoch: payments.reduce((sum, payment) => sum + payment, 0n),
  };
}

/** How long `balance` lasts when `perEpoch` is taken from it. Add up `perEpoch` over all of an account's containers. */
export function estimateBalanceLife(
  network: Pick<NetworkInfo, 'epochDuration'>,
  spending: { readonly balance: bigint; readonly perEpoch: bigint },
): BalanceLife {
  requireKnownOptions(spending, { balance: true, perEpoch: true }, 'estimateBalanceLife');
  const balance = requireAmount(spending.balance, 'A balance');
  const perEpoch = requireAmount(spending.perEpoch, 'perEpoch');
  const duration = requireWholeNumber(network?.epochDuration, "The network's epochDuration", 1);
  const epochs = perEpoch === 0n ? Infinity : Number(balance / perEpoch);
  return { epochs, seconds: epochs * duration };
}
