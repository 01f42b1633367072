import { NeoToken } from '../../contracts/native/tokens.js';
import { DivisibleNep11, Nep11 } from '../../contracts/nep11.js';
import { Nep17 } from '../../contracts/nep17.js';
import { toAddress } from '../../core/address.js';
import { bytesToHex } from '../../core/bytes.js';
import { InvalidInputError } from '../../core/errors.js';
import type { Hash160 } from '../../core/hash.js';
import { formatUnits } from '../../core/units.js';
import { parseBytes, parseValue } from '../chain/abi-arguments.js';
import { GAS_DECIMALS, gas, parseAmount } from '../chain/amounts.js';
import { formatParameter } from '../chain/describe.js';
import { type Intent, type SendOptions, transact } from '../chain/send.js';
import { type ChainSession, accountLabel } from '../chain/session.js';
import { amountJson, formatAmount, tokenLabel, tokenReader } from '../chain/tokens.js';
import type { Context } from '../context.js';
import { parsePublicKey } from '../keys.js';
import { formatBytes } from '../terminal/stack-item.js';
import { rowsOf } from '../terminal/text.js';

interface TransferOptions extends SendOptions {
  readonly to: string;
  readonly token: string;
  readonly amount?: string;
  readonly id?: string;
  readonly data?: string;
}

async function intendTransfer(session: ChainSession, from: Hash160, options: TransferOptions): Promise<Intent> {
  const { rpc, wait } = session;
  const { hash, manifest } = await session.contract(options.token);
  const token = await tokenReader(session)(hash);
  const label = tokenLabel(token);
  if (token.decimals === undefined) throw new InvalidInputError(`${label} is not a token: it gives no decimals.`);
  const isNft = manifest.supportedstandards.includes('NEP-11');
  if (isNft !== (options.id !== undefined)) {
    throw new InvalidInputError(isNft ? `${label} holds NFTs. Name one with --id.` : `${label} has no IDs. Drop --id.`);
  }
  if (!isNft && options.amount === undefined) throw new InvalidInputError('Say how much to pay with --amount.');
  const amount = parseAmount(options.amount ?? '1', token.decimals);
  const tokenId = options.id === undefined ? undefined : parseBytes(options.id);
  const to = await session.account(options.to);
  const data = options.data === undefined ? undefined : await parseValue(options.data, (text) => session.account(text));
  let calls: Intent['calls'];
  if (tokenId === undefined) {
    const fungible = new Nep17(rpc, hash);
    const balance = await fungible.balanceOf(from, wait);
    if (balance < amount) {
      const shortfall = `${toAddress(from)} has ${formatAmount(balance, token)}, and cannot pay ${options.amount!.trim()}.`;
      throw new InvalidInputError(shortfall, { code: 'INSUFFICIENT_BALANCE' });
    }
    calls = fungible.calls.transfer({ from, to, amount, data });
  } else if (token.decimals > 0)
    calls = new DivisibleNep11(rpc, hash).calls.transfer({ from, to, amount, tokenId, data });
  else if (amount === 1n) calls = new Nep11(rpc, hash).calls.transfer({ to, tokenId, data });
  else throw new InvalidInputError(`Each token of ${label} is one of a kind. Drop --amount.`);
  return {
    calls,
    rows: [
      ['Pay', formatAmount(amount, token)],
      ...rowsOf('Token ID', tokenId ? [formatBytes(tokenId)] : []),
      ['To', accountLabel(options.to, to)],
      ...rowsOf('Data', data ? [formatParameter(data)] : []),
    ],
    json: { to: toAddress(to), ...amountJson(amount, token), ...(tokenId && { id: bytesToHex(tokenId) }) },
  };
}

export function transfer(context: Context, options: TransferOptions): Promise<void> {
  return transact(context, options, (session, from) => intendTransfer(session, from, options));
}

export function claim(context: Context, options: SendOptions): Promise<void> {
  return transact(context, options, async ({ rpc, wait }, from) => {
    const neo = new NeoToken(rpc);
    const unclaimed = await neo.unclaimedGas(from, wait);
    if (unclaimed === 0n) throw new InvalidInputError(`${toAddress(from)} has no GAS to claim. Only NEO earns it.`);
    return {
      calls: neo.calls.transfer({ from, to: from, amount: 0n }),
      rows: [['Claim', gas(unclaimed)]],
      gain: unclaimed,
      json: { unclaimed: formatUnits(unclaimed, GAS_DECIMALS) },
    };
  });
}

export function vote(context: Context, candidate: string, options: SendOptions): Promise<void> {
  const key = candidate.trim() === 'none' ? null : parsePublicKey(candidate);
  return transact(context, options, async ({ rpc, wait }, from) => {
    const neo = new NeoToken(rpc);
    const votes = await neo.balanceOf(from, wait);
    return {
      calls: neo.calls.vote(from, key),
      rows: [['Vote', `with ${votes} NEO for ${key === null ? 'nobody' : bytesToHex(key)}`]],
      json: { candidate: key && bytesToHex(key), votes: String(votes) },
    };
  });
}
