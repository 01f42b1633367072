import { toAddress } from '../../../core/address.js';
import { NO_BYTES } from '../../../core/bytes.js';
import { encode } from '../../../core/codec/codec.js';
import { varIntSize } from '../../../core/codec/writer.js';
import { NATIVE_HASHES } from '../../../core/contract/native-hashes.js';
import type { Hash160 } from '../../../core/hash.js';
import { standardRpcError } from '../../../core/rpc/errors.js';
import { ScriptBuilder } from '../../../core/script/builder.js';
import { Opcode } from '../../../core/script/opcodes.js';
import type { ParameterType } from '../../../core/script/parameter.js';
import { parseStandardScript } from '../../../core/script/standard.js';
import { type Transaction, hashTransaction, unsignedTransactionCodec } from '../../../core/transaction/transaction.js';
import { notaryFeeCount } from '../attributes.js';
import type { Observers } from '../engine/types.js';
import { gasBooks } from '../state/balances.js';
import { depositOf } from '../state/deposits.js';
import { attributeFee, policyValue } from '../state/policy.js';
import type { State } from '../state/state.js';
import { type ChainView, MAX_VERIFICATION_GAS, WRONG_SIGNATURE, runWitness, verifyMethodOf } from './witness.js';

export interface FeeOptions extends Observers {
  /** Accounts whose witnesses are not run and cost nothing, whatever they hold. */
  readonly impersonated?: ReadonlySet<Hash160>;
}

/** The network fee without the witnesses' gas. */
export function baseFee(state: State, transaction: Transaction, size: number): bigint {
  const counts = { Conflicts: BigInt(transaction.signers.length), NotaryAssisted: notaryFeeCount(transaction) };
  return transaction.attributes.reduce(
    (fee, { type }) => fee + attributeFee(state, type) * (type in counts ? counts[type as keyof typeof counts] : 1n),
    BigInt(size * policyValue(state, 'feePerByte')),
  );
}

const PLACEHOLDER_BYTES: Partial<Record<ParameterType, number>> = {
  Any: 64,
  Signature: 64,
  String: 64,
  ByteArray: 64,
  Hash160: 20,
  Hash256: 32,
  PublicKey: 33,
};

function placeholderInvocation(types: readonly ParameterType[]): Uint8Array {
  const builder = new ScriptBuilder();
  for (const type of types) {
    const length = PLACEHOLDER_BYTES[type];
    if (length !== undefined) builder.push(new Uint8Array(length));
    else if (type === 'Boolean') builder.push(true);
    else if (type === 'Integer') builder.emit(Opcode.PUSHINT256).append(new Uint8Array(32));
  }
  return builder.toBytes();
}

function expectedArguments(state: State, account: Hash160, verification: Uint8Array, index: number): ParameterType[] {
  if (verification.length > 0)
    return new Array<ParameterType>(parseStandardScript(verification)?.m ?? 0).fill('Signature');
  const contract = state.contract(account);
  const method = contract && verifyMethodOf(contract);
  if (method !== undefined) return method.parameters.map(({ type }) => type);
  const problem = contract
    ? 'has no verify method in deployed contract'
    : `(${toAddress(account)}) has no verification script and no deployed contract`;
  throw standardRpcError('RPC_INVALID_VERIFICATION_FUNCTION', `signer ${index} ${problem}`);
}

/** What `calculatenetworkfee` gives: it runs each witness, with made-up arguments if need be, whatever its verdict. */
export function networkFee(chain: ChainView, transaction: Transaction, { impersonated, trace }: FeeOptions): bigint {
  const { signers, witnesses } = transaction;
  const hash = hashTransaction(transaction);
  let size = encode(unsignedTransactionCodec, transaction, 'transaction').length + varIntSize(signers.length);
  let gas = 0n;
  signers.forEach(({ account }, index) => {
    const { verification = NO_BYTES, invocation: given = NO_BYTES } = witnesses[index] ?? {};
    let invocation = given;
    if (!impersonated?.has(account)) {
      if (given.length === 0)
        invocation = placeholderInvocation(expectedArguments(chain.state, account, verification, index));
      const witness = { invocation, verification };
      const gasLimit = MAX_VERIFICATION_GAS - gas;
      const verdict = runWitness(chain, { account, witness, hash, transaction, gasLimit, trace });
      if (verdict.problem !== undefined && verdict.problem !== WRONG_SIGNATURE) {
        throw standardRpcError('RPC_INVALID_SIGNATURE', `witness ${index}: ${verdict.problem}`);
      }
      gas += verdict.gas;
    }
    for (const { length } of [invocation, verification]) size += varIntSize(length) + length;
  });
  return gas + baseFee(chain.state, transaction, size);
}

const depositorOf = ({ signers }: Transaction): Hash160 | undefined =>
  signers[0]!.account === NATIVE_HASHES.Notary ? signers[1]?.account : undefined;

/** Names the funds that pay a transaction's fees: its sender's GAS, or for a fallback a notary deposit. */
export function payerOf(transaction: Transaction): string {
  const depositor = depositorOf(transaction);
  return depositor === undefined ? transaction.signers[0]!.account : `deposit of ${depositor}`;
}

export function fundsFor(state: State, transaction: Transaction): bigint {
  const depositor = depositorOf(transaction);
  if (depositor === undefined) return gasBooks.balanceOf(state, transaction.signers[0]!.account);
  return depositOf(state, depositor)?.amount ?? 0n;
}
