import { isRegExp } from 'node:util/types';
import { type AccountId, toAddress, toScriptHash } from '../core/address.js';
import { bytesToHex, equalBytes } from '../core/bytes.js';
import { GAS } from '../core/contract/native-hashes.js';
import { InvalidInputError, quote } from '../core/errors.js';
import { toBigInt } from '../core/integer.js';
import type { Notification } from '../core/rpc/application-log.js';
import { hash160 } from '../core/script/parameter.js';
import { asBytes, asInteger } from '../core/stack-item/convert.js';
import type { StackItem } from '../core/stack-item/item.js';
import { showGas } from '../mock-chain/debug/display.js';
import { type ContractValue, toItem } from '../mock-chain/stand-in/values.js';
import type { RpcClient } from '../rpc/client/client.js';
import { type Outcome, describeOutcome, outcomeOf } from './outcome.js';

/** A matcher's verdict, in the form that Vitest and Jest take. */
export interface MatcherResult {
  readonly pass: boolean;
  /** Why the assertion, or its negation, failed. */
  message(): string;
}

/** The event that `toEmit` looks for. */
export interface ExpectedEvent {
  readonly contract?: AccountId | undefined;
  readonly eventName: string;
  /** All of its arguments, with `undefined` for any value. Wrap an account in `hash160()`. */
  readonly args?: readonly (ContractValue | undefined)[] | undefined;
}

/** The change that `toChangeBalance` looks for. */
export interface ExpectedBalanceChange {
  readonly account: AccountId;
  /** In the token's fractions, without the fees that the account paid. */
  readonly by: bigint;
  /** A NEP-17 token. GAS unless given. */
  readonly token?: AccountId | undefined;
}

/** The matchers as `expect(...)` offers them. Each takes a sent transaction, a receipt or a dry run, or a promise of one. */
export interface NeoMatchers {
  toHalt(): Promise<void>;
  /** With a reason, the exception must contain or match it. */
  toFault(reason?: string | RegExp): Promise<void>;
  toEmit(event: ExpectedEvent): Promise<void>;
  /** The gas that its script consumed, in fractions of GAS. The network fee is no part of it. */
  toCostAtMost(gas: bigint): Promise<void>;
  /** Compares `balanceOf` before and after the transaction's block. */
  toChangeBalance(rpc: RpcClient, change: ExpectedBalanceChange): Promise<void>;
}

const verdict = (pass: boolean, wanted: string, found: string): MatcherResult => ({
  pass,
  message: () => `Expected it ${pass ? 'not ' : ''}to ${wanted}, but ${found}`,
});

const itemsIn = (item: StackItem): readonly StackItem[] | undefined => {
  if (item.type === 'Map') return item.value.flatMap(({ key, value }) => [key, value]);
  return item.type === 'Array' || item.type === 'Struct' ? item.value : undefined;
};

/** A Struct passes for an Array, and a number that a contract kept as bytes passes for that number. */
function sameItem(wanted: StackItem, found: StackItem): boolean {
  const parts = itemsIn(wanted);
  const foundParts = itemsIn(found);
  if (parts !== undefined || foundParts !== undefined) {
    const sameKind = (wanted.type === 'Map') === (found.type === 'Map');
    return (
      sameKind &&
      parts?.length === foundParts?.length &&
      parts!.every((part, index) => sameItem(part, foundParts![index]!))
    );
  }
  if (!('value' in wanted && 'value' in found) || found.type === 'Pointer') return wanted.type === found.type;
  return equalBytes(asBytes(wanted), asBytes(found));
}

function showItem(item: StackItem): string {
  const parts = itemsIn(item);
  if (parts !== undefined) return `[${parts.map(showItem).join(', ')}]`;
  if (!('value' in item)) return item.type === 'Any' ? 'null' : item.type;
  if (item.type !== 'ByteString' && item.type !== 'Buffer') return quote(item.value);
  const isText = item.value.every((byte) => byte >= 0x20 && byte < 0x7f);
  if (isText) return quote(new TextDecoder().decode(item.value));
  return item.value.length === 20
    ? toAddress(bytesToHex(item.value.toReversed()))
    : `bytes ${quote(bytesToHex(item.value))}`;
}

const showEvent = ({ contract, eventName, state = [] }: Notification): string =>
  `\n  ${quote(eventName)}(${state.map(showItem).join(', ')}) of ${contract}`;

/** For the matchers that look at what it did, a FAULT is an error: under `.not` it would otherwise pass. */
async function halted(subject: unknown): Promise<Outcome> {
  const outcome = await outcomeOf(subject);
  if (outcome.state === 'HALT') return outcome;
  throw new InvalidInputError(`Expected it to halt first, but it ended in ${describeOutcome(outcome)}`);
}

async function feesPaid(rpc: RpcClient, account: AccountId, blockIndex: number): Promise<bigint> {
  const { transactions } = await rpc.getBlock(blockIndex);
  const own = transactions.filter(({ signers }) => signers[0]!.account === toScriptHash(account));
  return own.reduce((total, { systemFee, networkFee }) => total + systemFee + networkFee, 0n);
}

/**
 * For `expect.extend(neoMatchers)` in Vitest or Jest. Under another runner, call one and assert on its `pass`.
 *
 * @example
 * ```ts
 * await expect(actor.send(call)).toFault('not the owner');
 * ```
 */
export const neoMatchers = {
  async toHalt(this: void, subject: unknown): Promise<MatcherResult> {
    const outcome = await outcomeOf(subject);
    return verdict(outcome.state === 'HALT', 'halt', `it ended in ${describeOutcome(outcome)}`);
  },

  async toFault(this: void, subject: unknown, reason?: string | RegExp): Promise<MatcherResult> {
    const outcome = await outcomeOf(subject);
    const gives = (text = ''): boolean => (isRegExp(reason) ? text.search(reason) >= 0 : text.includes(reason ?? ''));
    const wanted = reason === undefined ? 'fault' : `fault with ${isRegExp(reason) ? String(reason) : quote(reason)}`;
    const pass = outcome.state === 'FAULT' && (gives(outcome.exception) || gives(outcome.message));
    return verdict(pass, wanted, `it ended in ${describeOutcome(outcome)}`);
  },

  async toEmit(this: void, subject: unknown, { contract, eventName, args }: ExpectedEvent): Promise<MatcherResult> {
    if (typeof eventName !== 'string') throw new InvalidInputError('toEmit takes { eventName, contract, args }.');
    const { notifications } = await halted(subject);
    if (notifications === undefined)
      throw new InvalidInputError('toEmit needs a transaction or a dry run, not a read.');
    const hash = contract === undefined ? undefined : toScriptHash(contract);
    const items = args?.map((value) => (value === undefined ? undefined : toItem(value)));
    const hasArguments = (state: readonly StackItem[] = []): boolean =>
      items === undefined ||
      (items.length === state.length && items.every((item, index) => !item || sameItem(item, state[index]!)));
    const pass = notifications.some(
      (event) =>
        event.eventName === eventName && (hash ?? event.contract) === event.contract && hasArguments(event.state),
    );
    const shownArguments =
      items === undefined ? '' : `(${items.map((item) => (item ? showItem(item) : '_')).join(', ')})`;
    const wanted = `emit ${quote(eventName)}${shownArguments}${hash === undefined ? '' : ` of ${hash}`}`;
    return verdict(pass, wanted, `it emitted${notifications.map(showEvent).join('') || ' nothing'}`);
  },

  async toCostAtMost(this: void, subject: unknown, gas: bigint): Promise<MatcherResult> {
    const limit = toBigInt(gas, 'The most that it may cost');
    const { gasConsumed } = await halted(subject);
    if (gasConsumed === undefined)
      throw new InvalidInputError('toCostAtMost needs a transaction or a dry run, not a read.');
    return verdict(gasConsumed <= limit, `cost at most ${showGas(limit)} GAS`, `it cost ${showGas(gasConsumed)} GAS`);
  },

  async toChangeBalance(
    this: void,
    subject: unknown,
    rpc: RpcClient,
    change: ExpectedBalanceChange,
  ): Promise<MatcherResult> {
    const { account, by, token = GAS } = change;
    const { blockIndex } = await halted(subject);
    if (blockIndex === undefined) throw new InvalidInputError('toChangeBalance needs a transaction that was sent.');
    const balanceAt = async (at: number): Promise<bigint> =>
      asInteger(await rpc.read({ contract: token, method: 'balanceOf', args: [hash160(account)] }, { at }));
    const fees = toScriptHash(token) === GAS ? await feesPaid(rpc, account, blockIndex) : 0n;
    const found = (await balanceAt(blockIndex)) - (await balanceAt(blockIndex - 1)) + fees;
    return verdict(
      found === toBigInt(by, 'by'),
      `change the balance of ${toAddress(account)} by ${by}`,
      `it changed by ${found}`,
    );
  },
};
