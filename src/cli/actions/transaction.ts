import { toAddress } from '../../core/address.js';
import { InvalidInputError } from '../../core/errors.js';
import { type Hash160, parseHash256 } from '../../core/hash.js';
import { type Execution, executionJson } from '../../core/rpc/application-log.js';
import { RpcError } from '../../core/rpc/errors.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { transactionJson } from '../../core/transaction/json.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import { ignoreUnknown } from '../../rpc/errors.js';
import { gas } from '../chain/amounts.js';
import { contractName, scriptLines } from '../chain/describe.js';
import { awaitSent } from '../chain/outcome.js';
import type { Context } from '../context.js';
import { formatItems } from '../terminal/stack-item.js';
import { type Row, rowsOf, table } from '../terminal/text.js';
import { connectRpc } from './connect-rpc.js';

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

export async function showTransaction(
  context: Context,
  text: string,
  { verbose = false, wait, validUntil }: { verbose?: boolean; wait?: boolean; validUntil?: number },
): Promise<void> {
  const hash = parseHash256(text);
  if (validUntil !== undefined && !wait) throw new InvalidInputError('--valid-until is of use only with --wait.');
  if (wait) {
    const pending = { hash, validUntilBlock: validUntil, network: context.options.network };
    const { blockIndex } = await awaitSent(context, pending);
    context.print({ hash, status: 'HALT', block: blockIndex }, `Done: ${hash} is in block ${blockIndex}.`);
    return;
  }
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
