import { asNep17Transfer } from '../../contracts/nep17.js';
import { toAddress } from '../../core/address.js';
import { DecodeError } from '../../core/errors.js';
import type { Hash160 } from '../../core/hash.js';
import type { Json } from '../../core/json/text.js';
import type { Notification } from '../../core/rpc/application-log.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import { simulate } from '../../rpc/actor/dry-run.js';
import type { Plan } from '../terminal/confirm.js';
import { formatItem, formatItems } from '../terminal/stack-item.js';
import { rowsOf } from '../terminal/text.js';
import type { ChainSession } from './session.js';
import { amountJson, formatAmount, tokenReader } from './tokens.js';

function transferOf({ eventName, state = [] }: Notification): ReturnType<typeof asNep17Transfer> | undefined {
  try {
    return eventName === 'Transfer' ? asNep17Transfer({ type: 'Array', value: state.slice(0, 3) }) : undefined;
  } catch (error) {
    if (error instanceof DecodeError) return undefined;
    throw error;
  }
}

/** What a dry run of the transaction moves from and to its signers, in whole tokens, and what it returns. */
export async function effectsOf(session: ChainSession, { script, signers }: Transaction): Promise<Plan> {
  const {
    state,
    exception,
    notifications,
    stack = [],
  } = await simulate(session.rpc, script, { ...session.wait, signers });
  if (state !== 'HALT') {
    const fault = exception ?? 'no reason given';
    return { rows: [['Dry run', `FAULT, and the fee is paid even then: ${fault}`]], json: { fault } };
  }
  const isOurs = (hash: Hash160 | null): boolean => signers.some(({ account }) => account === hash);
  const factsOf = tokenReader(session);
  const lines: string[] = [];
  const moves: Json[] = [];
  for (const notification of notifications) {
    const transfer = transferOf(notification);
    if (transfer === undefined || transfer.amount === 0n || !(isOurs(transfer.from) || isOurs(transfer.to))) continue;
    const token = await factsOf(notification.contract);
    const [from, to] = [transfer.from, transfer.to].map((hash) => hash && toAddress(hash));
    const id = notification.state?.[3];
    const what = formatAmount(transfer.amount, token) + (id === undefined ? '' : ` with ID ${formatItem(id)}`);
    if (isOurs(transfer.from)) lines.push(`sends ${what} to ${to ?? 'nobody: it is burnt'}`);
    else lines.push(`receives ${what}${from ? ` from ${from}` : ''}`);
    moves.push({ from, to, ...amountJson(transfer.amount, token) });
  }
  if (stack.some((item) => item.type === 'Boolean')) lines.push(`returns ${formatItems(stack)}`);
  return { rows: rowsOf('Dry run', lines), json: { moves } };
}
