import { randomBytes } from '#crypto';
import { toScriptHash } from '../../core/address.js';
import { concatBytes, hexToBytes } from '../../core/bytes.js';
import { BinaryReader } from '../../core/codec/reader.js';
import { BinaryWriter } from '../../core/codec/writer.js';
import { InvalidInputError } from '../../core/errors.js';
import type { Json } from '../../core/json/text.js';
import type { Signer } from '../../core/keys/signer.js';
import { ScriptBuilder } from '../../core/script/builder.js';
import { CallFlags } from '../../core/script/call-flags.js';
import { Opcode } from '../../core/script/opcodes.js';
import { type ContractParameter, hash160 } from '../../core/script/parameter.js';
import { parameterJson } from '../../core/script/parameter-json.js';
import { SCOPE_BITS, type TransactionSigner, transactionSignerJson } from '../../core/transaction/signer.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import { toWitnessSigner } from '../../core/transaction/witness-signer.js';
import type { RpcClient } from '../../rpc/client/client.js';

export interface RequestedCall {
  readonly hash?: string;
  readonly scriptHash?: string;
  readonly operation: string;
  readonly args?: readonly Json[];
  readonly abortOnFail?: boolean;
}

export interface RequestedSigner {
  readonly account: string;
  readonly scopes: string | number;
  readonly allowedContracts?: readonly string[];
  readonly allowedGroups?: readonly string[];
  readonly rules?: Json;
}

/** Follows `sc/ScriptBuilder.ts` of neon-js: a map's first entry is pushed first, and an empty list is packed too. */
function pushAsNeonJs(builder: ScriptBuilder, parameter: ContractParameter): void {
  if (parameter.type === 'Signature') throw new InvalidInputError('Signature not supported!');
  if (parameter.type !== 'Array' && parameter.type !== 'Map') {
    builder.push(parameter);
    return;
  }
  const items =
    parameter.type === 'Array'
      ? parameter.value.toReversed()
      : parameter.value.flatMap(({ key, value }) => [value, key]);
  for (const item of items) pushAsNeonJs(builder, item);
  builder.push(parameter.value.length).emit(parameter.type === 'Array' ? Opcode.PACK : Opcode.PACKMAP);
}

export function scriptOf(calls: readonly RequestedCall[], library: 'neon-js' | 'C#'): Uint8Array {
  const builder = new ScriptBuilder();
  for (const { hash, scriptHash, operation, args = [], abortOnFail } of calls) {
    const list: ContractParameter = { type: 'Array', value: args.map((arg) => parameterJson.read(arg)) };
    if (library === 'C#' || args.length === 0) builder.push(list);
    else pushAsNeonJs(builder, list);
    builder.push(CallFlags.All).push(operation);
    builder.push(hash160((hash ?? scriptHash)!)).syscall('System.Contract.Call');
    if (abortOnFail) builder.emit(Opcode.ASSERT);
  }
  return builder.toBytes();
}

/** A signer as neon-js reads it: its lists in camel case only, and its scopes as names or bits. */
export function neonJsSigner({
  account,
  scopes,
  allowedContracts,
  allowedGroups,
  rules,
}: RequestedSigner): TransactionSigner {
  const names = Object.entries(SCOPE_BITS).flatMap(([name, bit]) => (Number(scopes) & bit ? [name] : []));
  return transactionSignerJson.read({
    account: toScriptHash(account),
    scopes: typeof scopes === 'string' ? scopes : names.join(', ') || 'None',
    allowedcontracts: allowedContracts,
    allowedgroups: allowedGroups,
    rules,
  });
}

export interface Draft extends Pick<Transaction, 'script' | 'signers' | 'attributes' | 'validUntilBlock'> {
  readonly systemFee: bigint | undefined;
  /** The system fee for what the wallet's dry run cost, when none is given. */
  readonly feeFor: (consumed: bigint) => bigint;
}

/** A wallet's own transaction, with a nonce and fees of its choosing. It is `undefined` if the script faults. */
export async function build(
  rpc: RpcClient,
  key: Signer,
  { feeFor, ...draft }: Draft,
): Promise<Transaction | undefined> {
  let { systemFee } = draft;
  if (systemFee === undefined) {
    const run = await rpc.invokeScript(draft.script, { signers: draft.signers });
    if (run.state !== 'HALT') return undefined;
    systemFee = feeFor(run.gasConsumed);
  }
  const nonce = new BinaryReader(randomBytes(4), 'nonce').uint32();
  const unpriced = { ...draft, version: 0, nonce, systemFee, networkFee: 0n, witnesses: [] };
  const networkFee = await rpc.calculateNetworkFee({ ...unpriced, witnesses: [toWitnessSigner(key).placeholder] });
  return { ...unpriced, networkFee };
}

/** What `str2hexstring` of neon-js makes of a text: the low byte of each UTF-16 unit. */
export const lowBytes = (text: string): Uint8Array => Uint8Array.from(text.split(''), (unit) => unit.charCodeAt(0));

export const framed = (message: Uint8Array): Uint8Array =>
  concatBytes([hexToBytes('010001f0'), new BinaryWriter().varBytes(message).finish(), new Uint8Array(2)]);
