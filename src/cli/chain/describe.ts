import { toAddress } from '../../core/address.js';
import { bytesToBase64, bytesToHex, utf8ToBytes } from '../../core/bytes.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { DecodeError, UnsupportedError } from '../../core/errors.js';
import type { Hash160 } from '../../core/hash.js';
import { stringifyJson } from '../../core/json/text.js';
import { disassemble } from '../../core/script/disassemble.js';
import type { ContractParameter } from '../../core/script/parameter.js';
import type { TransactionSigner } from '../../core/transaction/signer.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { formatUnits } from '../../core/units.js';
import { type Invocation, invocationsOf } from '../../dapp/invocations.js';
import { networkLabel } from '../arguments.js';
import type { Plan } from '../terminal/confirm.js';
import { plainJson } from '../terminal/plain-json.js';
import { formatBytes } from '../terminal/stack-item.js';
import { type Row, rowsOf, table } from '../terminal/text.js';
import { GAS_DECIMALS, gas } from './amounts.js';
import { formatAmount, nativeToken } from './tokens.js';

const MAX_SHOWN_BYTES = 256;

export const contractName = (hash: Hash160): string =>
  Object.entries(NATIVE_HASHES).find(([, native]) => native === hash)?.[0] ?? hash;

export function scriptLines(script: Uint8Array): string[] {
  try {
    return table(
      disassemble(script).map(({ offset, opcode, operand }) => [String(offset), opcode, bytesToHex(operand)]),
    );
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    return [bytesToHex(script), error.message];
  }
}

export function formatParameter(parameter: ContractParameter): string {
  switch (parameter.type) {
    case 'Any':
    case 'InteropInterface':
      return 'null';
    case 'Boolean':
    case 'Integer':
    case 'Hash256':
      return String(parameter.value);
    case 'Hash160':
      return toAddress(parameter.value);
    case 'Array':
      return `[${parameter.value.map(formatParameter).join(', ')}]`;
    case 'Map':
      return `{${parameter.value.map(({ key, value }) => `${formatParameter(key)}: ${formatParameter(value)}`).join(', ')}}`;
    default: {
      const { value } = parameter;
      const { length } = typeof value === 'string' ? utf8ToBytes(value) : value;
      if (length > MAX_SHOWN_BYTES) return `<${length} bytes>`;
      return typeof value === 'string' ? JSON.stringify(value) : formatBytes(value);
    }
  }
}

function callLine({ contract, operation, args }: Invocation): string {
  const [from, to, amount, data] = args;
  const token = nativeToken(contract);
  const isPayment = operation === 'transfer' && args.length === 4 && from?.type === 'Hash160' && to?.type === 'Hash160';
  if (token === undefined || !isPayment || amount?.type !== 'Integer') {
    return `${contractName(contract)} ${operation}(${args.map(formatParameter).join(', ')})`;
  }
  const note = data!.type === 'Any' ? '' : ` with data ${formatParameter(data!)}`;
  return `pay ${formatAmount(amount.value, token)} from ${toAddress(from.value)} to ${toAddress(to.value)}${note}`;
}

/** What a script does, read from its bytes alone. */
export function scriptRows(script: Uint8Array): Row[] {
  try {
    return rowsOf('Calls', invocationsOf(script).map(callLine));
  } catch (error) {
    if (!(error instanceof UnsupportedError || error instanceof DecodeError)) throw error;
    const warning = 'This is not a plain list of calls. Sign it only if you can read it.';
    return rowsOf('Script', [warning, ...scriptLines(script)]);
  }
}

function signerLine({ account, scopes, allowedContracts = [], allowedGroups = [], rules }: TransactionSigner): string {
  const reach = [
    ...(scopes.includes('Global') ? ['EVERY contract, which may then spend all that it holds'] : []),
    ...allowedContracts.map(contractName),
    ...allowedGroups.map((key) => `the group ${bytesToHex(key)}`),
    ...(rules === undefined ? [] : [`what these rules allow: ${stringifyJson(plainJson(rules))}`]),
  ];
  if (scopes.length === 0) return `${toAddress(account)}, only for the fees`;
  return toAddress(account) + (reach.length === 0 ? '' : `, whose signature also counts in ${reach.join(', ')}`);
}

/** All that a signature agrees to beside the script. */
export function termsOf(transaction: Transaction, magic: number): Plan {
  const { signers, attributes, systemFee, networkFee, validUntilBlock, script } = transaction;
  return {
    rows: [
      ...rowsOf('Signed by', signers.map(signerLine)),
      ...rowsOf(
        'Attributes',
        attributes.map((attribute) => stringifyJson(plainJson(attribute))),
      ),
      ['Network', networkLabel(magic)],
      ['Fee', `${gas(systemFee + networkFee)} (system ${gas(systemFee)}, network ${gas(networkFee)})`],
      ['Valid until', `block ${validUntilBlock}`],
    ],
    json: {
      hash: hashTransaction(transaction),
      network: magic,
      sender: toAddress(signers[0]!.account),
      signers: plainJson(signers),
      attributes: plainJson(attributes),
      fee: formatUnits(systemFee + networkFee, GAS_DECIMALS),
      validUntilBlock,
      script: bytesToBase64(script),
    },
  };
}
