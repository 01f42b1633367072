import { Nep17 } from '../../contracts/nep17.js';
import { GAS, NEO } from '../../core/contract/native-hashes.js';
import { DecodeError, quote } from '../../core/errors.js';
import type { Hash160 } from '../../core/hash.js';
import type { JsonObject } from '../../core/json/text.js';
import { RpcError } from '../../core/rpc/errors.js';
import { formatUnits } from '../../core/units.js';
import { ExecutionError } from '../../rpc/errors.js';
import { GAS_DECIMALS } from './amounts.js';
import type { ChainSession } from './session.js';

/** What a token says of itself. One that cannot say is shown in fractions. */
export interface TokenFacts {
  readonly contract: Hash160;
  readonly symbol?: string | undefined;
  readonly decimals?: number | undefined;
}

const MAX_DECIMALS = 255;
const MAX_SYMBOL_LENGTH = 20;

const NATIVE_TOKENS: readonly TokenFacts[] = [
  { contract: GAS, symbol: 'GAS', decimals: GAS_DECIMALS },
  { contract: NEO, symbol: 'NEO', decimals: 0 },
];

export const nativeToken = (hash: Hash160): TokenFacts | undefined =>
  NATIVE_TOKENS.find(({ contract }) => contract === hash);

export function checkedFacts({ contract, symbol, decimals }: TokenFacts): TokenFacts {
  const isSound = decimals !== undefined && decimals >= 0 && decimals <= MAX_DECIMALS;
  return nativeToken(contract) ?? { contract, symbol, decimals: isSound ? decimals : undefined };
}

/** Anyone can send an account a broken token, which must not hide the others. */
function ignoreBrokenToken(error: unknown): undefined {
  if (error instanceof ExecutionError || error instanceof DecodeError || error instanceof RpcError) return undefined;
  throw error;
}

async function readFacts({ rpc, wait }: ChainSession, contract: Hash160): Promise<TokenFacts> {
  const token = new Nep17(rpc, contract);
  const [symbol, decimals] = await Promise.all([
    token.symbol(wait).catch(ignoreBrokenToken),
    token.decimals(wait).catch(ignoreBrokenToken),
  ]);
  return checkedFacts({ contract, symbol, decimals });
}

/** Looks each token up once. */
export function tokenReader(session: ChainSession): (contract: Hash160) => Promise<TokenFacts> {
  const known = new Map<Hash160, TokenFacts>();
  return async (contract) => {
    const facts = nativeToken(contract) ?? known.get(contract) ?? (await readFacts(session, contract));
    known.set(contract, facts);
    return facts;
  };
}

/** Only the native tokens go by a bare symbol. Any other has its symbol in quotes, beside its hash. */
export function tokenLabel({ contract, symbol }: TokenFacts): string {
  const native = nativeToken(contract);
  if (native !== undefined) return native.symbol!;
  if (symbol === undefined) return contract;
  const imitated = NATIVE_TOKENS.find((token) => token.symbol === symbol.normalize('NFKC').trim().toUpperCase());
  return `${quote(symbol.slice(0, MAX_SYMBOL_LENGTH))} (${imitated ? `NOT the real ${imitated.symbol}: ` : ''}${contract})`;
}

export function formatAmount(fractions: bigint, token: TokenFacts): string {
  const amount = token.decimals === undefined ? `${fractions} fractions of` : formatUnits(fractions, token.decimals);
  return `${amount} ${tokenLabel(token)}`;
}

export function amountJson(fractions: bigint, { contract, symbol, decimals }: TokenFacts): JsonObject {
  return {
    contract,
    symbol: symbol ?? null,
    native: nativeToken(contract) !== undefined,
    amount: decimals === undefined ? null : formatUnits(fractions, decimals),
    fractions: String(fractions),
  };
}
