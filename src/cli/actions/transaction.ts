import { toAddress } from '../../core/address.js';
import { bytesToHex } from '../../core/bytes.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { DecodeError } from '../../core/errors.js';
import { type Hash160, parseHash256 } from '../../core/hash.js';
import { type Execution, executionJson } from '../../core/rpc/application-log.js';
import { RpcError } from '../../core/rpc/errors.js';
import { disassemble } from '../../core/script/disassemble.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { transactionJson } from '../../core/transaction/json.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import { formatUnits } from '../../core/units.js';
import { ignoreUnknown } from '../../rpc/errors.js';
import type { Context } from '../context.js';
import { formatItems } from '../terminal/stack-item.js';
import { table } from '../terminal/text.js';
import { connectRpc } from './connect-rpc.js';

type Row = readonly [label: string, value: string];

const gas = (fractions: bigint): string => `${formatUnits(fractions, 8)} GAS`;

const contractName = (hash: Hash160): string =>
  Object.entries(NATIVE_HASHES).find(([, native]) => native === hash)?.[0] ?? hash;

/** The label stands on the first row only. */
const rowsOf = (label: string, values: readonly string[]): Row[] =>
  values.map((value, index) => [index === 0 ? label : '', value]);

function executionRows(execution: Execution, verbose: boolean): Row[] {
  const { exception, gasConsumed, notifications, invocations = [], stack } = execution;
  const items = (list: readonly StackItem[] | undefined): string => (list ? formatItems(list) : 'not recorded');
  const member = (contract: Hash160, name: string, args: readonly StackItem[] | undefined): string =>
    `${contractName(contract)} ${name}${verbose ? `(${items(args)})` : ''}`;
  return [
    ['Gas used', gas(gasConsumed)],
    ...rowsOf('Exception', exception ? [exception] : []),
    ...rowsOf(
      'Invocations',
      invocations.map((call) => member(call.hash, call.method, call.arguments)),
    ),
    ...rowsOf(
      'Events',
      notifications.map((event) => member(event.contract, event.eventName, event.state)),
    ),
    ...rowsOf('Result', verbose && stack?.length !== 0 ? [items(stack)] : []),
  ];
}

function scriptLines(script: Uint8Array): string[] {
  try {
    return table(
      disassemble(script).map(({ offset, opcode, operand }) => [String(offset), opcode, bytesToHex(operand)]),
    );
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    return [bytesToHex(script), error.message];
  }
}

function detailRows({ signers, attributes, script }: Transaction): Row[] {
  return [
    ...rowsOf(
      'Signers',
      signers.map(({ account, scopes }) => `${toAddress(account)} (${scopes.join(', ') || 'None'})`),
    ),
    ...rowsOf(
      'Attributes',
      attributes.map(({ type }) => type),
    ),
    ...rowsOf('Script', scriptLines(script)),
  ];
}

// A C# node keeps logs only with a plugin.
const ignoreMissingLogs = (error: unknown): undefined =>
  error instanceof RpcError && error.code === 'RPC_METHOD_NOT_FOUND' ? undefined : ignoreUnknown(error);

export async function showTransaction(context: Context, text: string, options: { verbose?: boolean }): Promise<void> {
  const { verbose = false } = options;
  const hash = parseHash256(text);
  const { rpc, signal } = connectRpc(context);
  const transaction = await rpc.getRawTransaction(hash, { signal });
  const block = await rpc.getTransactionHeight(hash, { signal }).catch(ignoreUnknown);
  const log = block === undefined ? undefined : await rpc.getApplicationLog(hash, { signal }).catch(ignoreMissingLogs);
  const execution = log?.executions[0];
  const status = block === undefined ? 'PENDING' : (execution?.state ?? 'MINED');
  context.print(
    {
      hash,
      status,
      block: block ?? null,
      transaction: transactionJson.write(transaction),
      execution: execution ? executionJson.write(execution) : null,
    },
    table([
      ['Hash', hash],
      ['Status', status],
      block === undefined ? ['Valid until', `block ${transaction.validUntilBlock}`] : ['Block', String(block)],
      ['Sender', toAddress(transaction.signers[0]!.account)],
      ['System fee', gas(transaction.systemFee)],
      ['Network fee', gas(transaction.networkFee)],
      ...(execution ? executionRows(execution, verbose) : []),
      ...(verbose ? detailRows(transaction) : []),
    ]),
  );
}
