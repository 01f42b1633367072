import { toAddress } from '../../core/address.js';
import { bytesToHex } from '../../core/bytes.js';
import type { TransferRecord } from '../../rpc/client/transfer-history.js';
import { ChainSession } from '../chain/session.js';
import { amountJson, formatAmount, tokenReader } from '../chain/tokens.js';
import type { Context } from '../context.js';
import { type KeyOptions, ownAddress } from '../keys.js';
import { formatBytes } from '../terminal/stack-item.js';
import { formatTime } from '../terminal/text.js';

interface HistoryOptions extends KeyOptions {
  readonly limit: number;
  readonly since?: number;
  readonly until?: number;
}

type Transfer = TransferRecord & { readonly tokenId?: Uint8Array };

/** Joins two lists that each start with their newest. */
async function* newestFirst(first: AsyncIterable<Transfer>, second: AsyncIterable<Transfer>): AsyncIterable<Transfer> {
  const others = second[Symbol.asyncIterator]();
  let other = await others.next();
  for await (const transfer of first) {
    while (!other.done && other.value.timestamp > transfer.timestamp) {
      yield other.value;
      other = await others.next();
    }
    yield transfer;
  }
  while (!other.done) {
    yield other.value;
    other = await others.next();
  }
}

function partyOf({ direction, counterparty }: Transfer): string {
  if (counterparty === undefined) return direction === 'sent' ? 'burnt or paid as a fee' : 'minted';
  return `${direction === 'sent' ? 'to' : 'from'} ${toAddress(counterparty)}`;
}

export async function showHistory(context: Context, text: string | undefined, options: HistoryOptions): Promise<void> {
  const session = ChainSession.long(context);
  const { rpc, wait } = session;
  const account = await session.account(text ?? (await ownAddress(options)));
  const span = { since: options.since, until: options.until, ...wait };
  const factsOf = tokenReader(session);
  let shown = 0;
  for await (const transfer of newestFirst(
    rpc.getNep17Transfers(account, span),
    rpc.getNep11Transfers(account, span),
  )) {
    if (options.limit > 0 && shown === options.limit) {
      context.warn(`These are the newest ${shown}. There are more: --limit 0 shows all.`);
      return;
    }
    shown++;
    const { direction, counterparty, amount, tokenId, blockIndex: block, container: hash } = transfer;
    const token = await factsOf(transfer.contract);
    const time = formatTime(transfer.timestamp);
    const what = `${direction === 'sent' ? '-' : '+'}${formatAmount(amount, token)}`;
    context.print(
      {
        ...{ time, block, hash, direction, counterparty: counterparty ? toAddress(counterparty) : null },
        ...amountJson(amount, token),
        ...(tokenId && { id: bytesToHex(tokenId) }),
      },
      [
        time,
        (tokenId ? `${what}, ID ${formatBytes(tokenId)}` : what).padEnd(18),
        partyOf(transfer).padEnd(39),
        hash,
      ].join('  '),
    );
  }
  if (shown === 0) context.tell('There are no transfers.');
}
