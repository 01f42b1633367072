import { toAddress, toScriptHash } from '../../core/address.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { InvalidInputError, UnsupportedError } from '../../core/errors.js';
import type { Signer } from '../../core/keys/signer.js';
import { toList } from '../../core/list.js';
import { parseStandardScript, signaturesScript } from '../../core/script/standard.js';
import { asInteger } from '../../core/stack-item/convert.js';
import { ATTRIBUTE_TYPES, type TransactionAttribute } from '../../core/transaction/attribute.js';
import { type Transaction, encodeTransaction } from '../../core/transaction/transaction.js';
import type { Witness } from '../../core/transaction/witness.js';
import { type WitnessSigner, toWitnessSigner } from '../../core/transaction/witness-signer.js';
import type { WaitOptions } from '../../core/wait.js';
import { ExecutionError } from '../errors.js';
import type { ActorRpc } from './actor-rpc.js';

const PICO_PER_FRACTION = 10_000n;
// In units of the fee factor.
const PUSH_DATA_PRICE = 8;
const PUSH_COUNT_PRICE = 1;
const CHECK_SIGNATURE_PRICE = 1 << 15;

/** A network's prices, which its committee sets. */
export interface FeePolicy {
  /** In fractions of GAS. */
  readonly feePerByte: bigint;
  /** The fee factor with its four decimals: 300000 for a factor of 30. */
  readonly execPicoFeeFactor: bigint;
  /** In fractions of GAS. A type that is left out is free. */
  readonly attributeFees?: Readonly<Partial<Record<TransactionAttribute['type'], bigint>>>;
}

/** The prices that `computeNetworkFee` needs, as the network has them now. */
export async function getFeePolicy(rpc: Pick<ActorRpc, 'read'>, options?: WaitOptions): Promise<FeePolicy> {
  const read = async (method: string, ...args: number[]): Promise<bigint> =>
    asInteger(await rpc.read({ contract: NATIVE_HASHES.PolicyContract, method, args }, options));
  const ifInForce = (price: Promise<bigint>): Promise<bigint | undefined> =>
    price.catch((error) => {
      if (error instanceof ExecutionError) return undefined;
      throw error;
    });
  const [feePerByte, picoFactor, attributeFees] = await Promise.all([
    read('getFeePerByte'),
    // Since the Faun hardfork, the older method rounds a factor below 1 down to 0.
    ifInForce(read('getExecPicoFeeFactor')),
    Promise.all(
      Object.entries(ATTRIBUTE_TYPES).map(async ([type, code]) => {
        const price = read('getAttributeFee', code);
        // That attribute came with the Echidna hardfork.
        return [type, (await (type === 'NotaryAssisted' ? ifInForce(price) : price)) ?? 0n] as const;
      }),
    ),
  ]);
  const execPicoFeeFactor = picoFactor ?? (await read('getExecFeeFactor')) * PICO_PER_FRACTION;
  return { feePerByte, execPicoFeeFactor, attributeFees: Object.fromEntries(attributeFees) };
}

interface PricedWitness {
  readonly witness: Witness;
  /** In units of the fee factor. */
  readonly price: number;
}

function priceWitness(account: string, verification: Uint8Array | undefined): PricedWitness {
  if (verification === undefined) {
    throw new InvalidInputError(
      `The fee depends on the kind of account that ${toAddress(account)} is: pass its signer.`,
    );
  }
  const script = parseStandardScript(verification);
  if (script === undefined) {
    throw new UnsupportedError(
      `The witness of ${toAddress(account)} runs a contract or a custom script, which only a node can price. ` +
        'Use rpc.calculateNetworkFee.',
    );
  }
  const { kind, m, publicKeys } = script;
  const pushes = (m + publicKeys.length) * PUSH_DATA_PRICE + (kind === 'multisig' ? 2 * PUSH_COUNT_PRICE : 0);
  const invocation = signaturesScript(new Array<Uint8Array>(m).fill(new Uint8Array(64)));
  return { witness: { invocation, verification }, price: pushes + publicKeys.length * CHECK_SIGNATURE_PRICE };
}

function timesCharged(attribute: TransactionAttribute, { signers }: Transaction): number {
  if (attribute.type === 'Conflicts') return signers.length;
  return attribute.type === 'NotaryAssisted' ? attribute.keyCount + 1 : 1;
}

/**
 * The least network fee, without a node, for single- and multi-signature accounts. An account that is not among
 * `signers` is priced by the witness that it has.
 */
export function computeNetworkFee(
  transaction: Transaction,
  signers: Signer | WitnessSigner | readonly (Signer | WitnessSigner)[],
  policy: FeePolicy,
): bigint {
  const { feePerByte, execPicoFeeFactor, attributeFees = {} } = policy;
  if (
    [feePerByte, execPicoFeeFactor, ...Object.values(attributeFees)].some((it) => typeof it !== 'bigint' || it < 0n)
  ) {
    throw new InvalidInputError(
      'A fee policy must have feePerByte and execPicoFeeFactor, and all its prices must be bigints.',
    );
  }
  const sources = toList(signers).map(toWitnessSigner);
  const priced = transaction.signers.map(({ account }, index) => {
    const source = sources.find(({ scriptHash }) => scriptHash === toScriptHash(account));
    return priceWitness(account, (source?.placeholder ?? transaction.witnesses[index])?.verification);
  });
  return totalFee(transaction, priced, policy);
}

/** The network fee of a transaction with these witnesses, but for what running a contract or a custom script costs. */
export function feeWithoutScripts(transaction: Transaction, policy: FeePolicy): bigint {
  const priced = transaction.witnesses.map((witness, index) =>
    parseStandardScript(witness.verification) === undefined
      ? { witness, price: 0 }
      : priceWitness(transaction.signers[index]!.account, witness.verification),
  );
  return totalFee(transaction, priced, policy);
}

function totalFee(transaction: Transaction, priced: readonly PricedWitness[], policy: FeePolicy): bigint {
  const { feePerByte, execPicoFeeFactor, attributeFees = {} } = policy;
  const size = encodeTransaction({ ...transaction, witnesses: priced.map(({ witness }) => witness) }).length;
  return [
    // Each witness runs on a VM of its own, and so is rounded up on its own.
    ...priced.map(({ price }) => (BigInt(price) * execPicoFeeFactor + PICO_PER_FRACTION - 1n) / PICO_PER_FRACTION),
    ...transaction.attributes.map((it) => (attributeFees[it.type] ?? 0n) * BigInt(timesCharged(it, transaction))),
  ].reduce((total, fee) => total + fee, BigInt(size) * feePerByte);
}
