import { toAddress } from '../../core/address.js';
import { NO_BYTES, concatBytes } from '../../core/bytes.js';
import { InvalidInputError } from '../../core/errors.js';
import { hashScript } from '../../core/hash.js';
import { parseStandardScript } from '../../core/script/standard.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import type { Witness } from '../../core/transaction/witness.js';
import type { ActorRpc } from './actor-rpc.js';
import { simulate } from './dry-run.js';
import { feeWithoutScripts, getFeePolicy } from './network-fee.js';

const isStandard = ({ verification }: Witness): boolean => parseStandardScript(verification) !== undefined;
const isContract = ({ verification }: Witness): boolean => verification.length === 0;
const isCustom = (witness: Witness): boolean => !isContract(witness) && !isStandard(witness);

/** A wallet that tells only its address is priced with another key's script, and neo-go wants the two to match. */
const withMatchingAccounts = (transaction: Transaction): Transaction => ({
  ...transaction,
  signers: transaction.signers.map((signer, index) => {
    const witness = transaction.witnesses[index]!;
    return isStandard(witness) ? { ...signer, account: hashScript(witness.verification) } : signer;
  }),
});

async function runCustomScripts(
  rpc: ActorRpc,
  { signers, witnesses }: Transaction,
  signal: AbortSignal | undefined,
): Promise<bigint> {
  let gas = 0n;
  for (const { invocation, verification } of witnesses.filter(isCustom)) {
    const run = await simulate(rpc, concatBytes([invocation, verification]), { signers, signal });
    gas += run.gasConsumed;
    if (run.state === 'HALT') continue;
    throw new InvalidInputError(
      `Pass networkFee: this node does not price the verification script of ${toAddress(hashScript(verification))}, ` +
        `and a dry run of it ended in FAULT: ${run.exception}`,
      { code: 'NETWORK_FEE_NEEDED' },
    );
  }
  return gas;
}

/**
 * The least network fee of a transaction with placeholders for witnesses. A C# node counts neither the size nor the
 * cost of a custom verification script. That is told from its figure, since the next call may reach another node.
 */
export async function leastNetworkFee(
  rpc: ActorRpc,
  transaction: Transaction,
  signal: AbortSignal | undefined,
): Promise<bigint> {
  const { witnesses } = transaction;
  const quoted = await rpc.calculateNetworkFee(withMatchingAccounts(transaction), { signal });
  if (!witnesses.some(isCustom)) return quoted;
  const policy = await getFeePolicy(rpc, { signal });
  const floor = feeWithoutScripts(transaction, policy);
  if (!witnesses.some(isContract)) {
    return quoted >= floor ? quoted : floor + (await runCustomScripts(rpc, transaction, signal));
  }
  // A contract's cost hides whether the custom scripts were counted, so they are added: too much on neo-go, but enough.
  const emptied = witnesses.map((it) => (isCustom(it) ? { invocation: NO_BYTES, verification: NO_BYTES } : it));
  const lengthBytes = BigInt(2 * witnesses.filter(isCustom).length) * policy.feePerByte;
  const customSize = floor - feeWithoutScripts({ ...transaction, witnesses: emptied }, policy) + lengthBytes;
  return quoted + customSize + (await runCustomScripts(rpc, transaction, signal));
}
