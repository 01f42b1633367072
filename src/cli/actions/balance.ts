import { GasToken, NeoToken } from '../../contracts/native/tokens.js';
import { toAddress } from '../../core/address.js';
import { bytesToHex } from '../../core/bytes.js';
import { GAS, NEO } from '../../core/contract/native-hashes.js';
import { NeoError } from '../../core/errors.js';
import { formatUnits } from '../../core/units.js';
import { GAS_DECIMALS, gas } from '../chain/amounts.js';
import { ChainSession } from '../chain/session.js';
import { type TokenFacts, amountJson, checkedFacts, formatAmount, nativeToken, tokenReader } from '../chain/tokens.js';
import type { Context } from '../context.js';
import { type KeyOptions, ownAddress } from '../keys.js';
import { formatBytes } from '../terminal/stack-item.js';
import { rowsOf, table } from '../terminal/text.js';

/** A C# node lists tokens only with its TokensTracker plugin. */
function ignoreMissingList(error: unknown): undefined {
  if (error instanceof NeoError && ['RPC_METHOD_NOT_FOUND', 'LIST_TRUNCATED'].includes(error.code)) return undefined;
  throw error;
}

export async function showBalance(context: Context, text: string | undefined, options: KeyOptions): Promise<void> {
  const session = ChainSession.brief(context);
  const { rpc, wait } = session;
  const account = await session.account(text ?? (await ownAddress(options)));
  const neo = new NeoToken(rpc);
  const [gasHeld, neoState, unclaimed, fungible, collections] = await Promise.all([
    new GasToken(rpc).balanceOf(account, wait),
    neo.getAccountState(account, wait),
    neo.unclaimedGas(account, wait),
    rpc.getNep17Balances(account, wait).catch(ignoreMissingList),
    rpc.getNep11Balances(account, wait).catch(ignoreMissingList),
  ]);
  const lookUp = tokenReader(session);
  const factsOf = async (held: TokenFacts): Promise<TokenFacts> =>
    held.decimals === undefined ? lookUp(held.contract) : checkedFacts(held);
  const held = [
    { contract: GAS, amount: gasHeld },
    { contract: NEO, amount: neoState?.balance ?? 0n },
    ...(fungible ?? []).filter(({ contract }) => nativeToken(contract) === undefined),
  ];
  const tokens = await Promise.all(held.map(async (each) => ({ amount: each.amount, token: await factsOf(each) })));
  const nfts = [];
  for (const collection of collections ?? []) {
    const token = await factsOf(collection);
    nfts.push(...collection.tokens.map(({ tokenId, amount }) => ({ token, tokenId, amount })));
  }
  const complete = fungible !== undefined && collections?.every(({ truncated }) => !truncated) === true;
  const vote = neoState?.voteTo ? bytesToHex(neoState.voteTo) : null;
  context.print(
    {
      address: toAddress(account),
      tokens: tokens.map(({ amount, token }) => amountJson(amount, token)),
      nfts: nfts.map(({ amount, token, tokenId }) => ({ ...amountJson(amount, token), id: bytesToHex(tokenId) })),
      unclaimedGas: formatUnits(unclaimed, GAS_DECIMALS),
      vote,
      complete,
    },
    table([
      ['Address', toAddress(account)],
      ...rowsOf(
        'Tokens',
        tokens.map(({ amount, token }) => formatAmount(amount, token)),
      ),
      ...rowsOf(
        'NFTs',
        nfts.map(({ amount, token, tokenId }) => `${formatAmount(amount, token)}, ID ${formatBytes(tokenId)}`),
      ),
      ['Unclaimed', gas(unclaimed)],
      ...rowsOf('Votes for', vote === null ? [] : [vote]),
    ]),
  );
  if (!complete)
    context.warn('This node does not list all tokens, so the account may hold more. GAS and NEO are exact.');
}
