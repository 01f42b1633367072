import { toAddress } from '../../core/address.js';
import { GAS, NEO } from '../../core/contract/native-hashes.js';
import type { ContractState } from '../../core/contract/state.js';
import type { Hash160 } from '../../core/hash.js';
import * as json from '../../core/json/values.js';
import type { Ledger } from '../ledger/index.js';
import { historyOf } from './transfer-history.js';

const METHODS = { 'NEP-17': 'getnep17balances', 'NEP-11': 'getnep11balances' } as const;

export type TokenStandard = keyof typeof METHODS;

const balancesJson = json.object({
  balance: json.withDefault(json.array(json.object({ assethash: json.hash160 })), []),
});

/**
 * The contracts in which an account may hold tokens. A fork cannot try them all, so it takes those that its source
 * lists for the account, and those that have moved the account's tokens since.
 */
export function possibleTokens(standard: TokenStandard, account: Hash160, ledger: Ledger): ContractState[] {
  if (ledger.origin === undefined) return ledger.contracts();
  const reply = ledger.origin.reply(METHODS[standard], [toAddress(account)]) ?? {};
  const listed = json.readJson(balancesJson, reply, "the source's balances").balance.map(({ assethash }) => assethash);
  const moved = Array.from(historyOf(account, ledger), ({ asset }) => asset);
  return [...new Set([NEO, GAS, ...listed, ...moved])].flatMap((hash) => ledger.contract(hash) ?? []);
}
