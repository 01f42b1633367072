import { Deadline } from '../../core/deadline.js';
import { NetworkError, TimeoutError, messageOf } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import { requireWholeNumber } from '../../core/integer.js';
import type { Json } from '../../core/json/text.js';
import type { WaitOptions } from '../../core/wait.js';
import type { RpcTarget } from '../../rpc/client/connection.js';
import { Ledger, type LedgerSettings } from '../ledger/index.js';
import { ACCOUNT_GAS, ACCOUNT_NEO, nameServiceDeployment } from '../node/genesis.js';
import { keyring } from '../node/keyring.js';
import { DEFAULT_CACHE_FOLDER, ForkCache, cacheFile } from './cache.js';
import { magicForForkOf, maxBlockSystemFeeOf } from './networks.js';
import type { ForkCacheOptions, ForkOptions } from './options.js';
import { RemoteOrigin, explained } from './remote-origin.js';
import { fetching } from './remote-state.js';
import { Source } from './source.js';
import { type Start, fetchStart, latestHeight, startIn } from './start.js';

/** The block that a fork goes on from. */
export interface ForkPoint {
  readonly height: number;
  readonly blockHash: Hash256;
  /** All storage that the fork fetches is checked against it. */
  readonly stateRoot: Hash256;
  /** The magic of the source's network. */
  readonly magic: number;
}

export interface Opened {
  readonly start: Start;
  readonly origin: RemoteOrigin;
  readonly cache: ForkCache;
}

export interface Fork {
  readonly ledger: Ledger;
  readonly startTime: number;
  readonly point: ForkPoint;
  close(): Promise<void>;
}

const isUnreachable = (error: unknown): boolean => error instanceof NetworkError || error instanceof TimeoutError;

/**
 * At a given height a URL's cache is believed without a request. Nothing tells one transport from another, so a
 * transport is asked which chain it has, and the cache is believed only when it cannot be reached.
 */
export async function openOrigin(
  source: Source,
  given: number | undefined,
  options: ForkCacheOptions,
): Promise<Opened> {
  const height = given ?? (await latestHeight(source));
  const isNamed = source.identity !== undefined;
  const folder = options.cache ?? (isNamed && DEFAULT_CACHE_FOLDER);
  const cache = await ForkCache.open(folder === false ? undefined : cacheFile(folder, source.identity ?? '', height));
  const cached = cache.answer('start');
  const earlier = cached === undefined ? undefined : startIn(cached, height);
  const opened = (start: Start): Opened => ({
    start,
    cache,
    origin: new RemoteOrigin(source, cache, start, start === earlier),
  });
  if (earlier !== undefined && given !== undefined && isNamed) return opened(earlier);
  let fetched: Json;
  try {
    fetched = await fetchStart(source, height);
  } catch (cause) {
    if (earlier === undefined || given === undefined || !isUnreachable(cause)) throw explained(cause, cache, height);
    if (cache.answer('replaced') === undefined) return opened(earlier);
    const problem = `The cache ${cache.file} has held several chains, so the source is needed`;
    throw new NetworkError(`${problem}. Give each source its own folder. ${messageOf(cause)}`, { cause });
  }
  const start = startIn(fetched, height);
  if (earlier?.root !== start.root || earlier.last.blockHash !== start.last.blockHash) {
    if (earlier !== undefined) {
      await cache.discard();
      await cache.add({ type: 'answer', name: 'replaced', value: true });
    }
    await cache.add({ type: 'answer', name: 'start', value: fetched });
  }
  return opened(start);
}

export function ledgerOf({ start, origin }: Opened, own: Pick<LedgerSettings, 'magic' | 'randomSeed'>): Ledger {
  const { protocol } = start;
  const settings: LedgerSettings = {
    ...own,
    committee: protocol.standbyCommittee,
    validatorsCount: protocol.validatorsCount,
    blockTime: protocol.millisecondsPerBlock,
    maxTraceableBlocks: protocol.maxTraceableBlocks,
    maxValidUntilBlockIncrement: protocol.maxValidUntilBlockIncrement,
    maxBlockTransactions: protocol.maxTransactionsPerBlock,
    initialGasSupply: protocol.initialGasDistribution,
    maxBlockSystemFee: maxBlockSystemFeeOf(protocol.network),
  };
  // The source may be a mock chain, whose name service is code of this package.
  return nameServiceDeployment().prepare(Ledger.forked(settings, start.last, origin.storage, origin));
}

/** Runs `work` with a source, which is closed if the work fails or its time runs out. */
export async function withSource<Result>(
  target: RpcTarget,
  { signal, timeout }: WaitOptions,
  activity: string,
  work: (source: Source) => Promise<Result>,
): Promise<Result> {
  const source = new Source(target);
  try {
    return await new Deadline({ signal, timeout }, activity).run(() => work(source));
  } catch (error) {
    await source.close();
    throw error;
  }
}

/** An account that holds more on the source keeps it. */
async function funded(ledger: Ledger): Promise<Ledger> {
  const grants = keyring().accounts.flatMap(({ scriptHash }) => [
    ['GAS', scriptHash, ACCOUNT_GAS] as const,
    ['NEO', scriptHash, ACCOUNT_NEO] as const,
  ]);
  const held = await Promise.all(grants.map(([token, account]) => fetching(() => ledger.balanceOf(token, account))));
  const due = grants.filter(([, , amount], index) => held[index]! < amount);
  return fetching(() =>
    due.reduce((last, [token, account, amount]) => last.withBalance(token, account, amount), ledger),
  );
}

export function openFork(target: RpcTarget, options: ForkOptions): Promise<Fork> {
  return withSource(target, options, 'The fork', async (source) => {
    const opened = await openOrigin(source, options.height, options);
    const { protocol, last, root } = opened.start;
    const { startTime = last.block.timestamp + 1 } = options;
    const what = "startTime (in milliseconds, and later than the last block's)";
    requireWholeNumber(startTime, what, last.block.timestamp + 1);
    const magic = options.magic ?? magicForForkOf(protocol.network);
    const ledger = ledgerOf(opened, { magic, randomSeed: options.randomSeed });
    // A chain gives these two without waiting.
    await Promise.all([fetching(() => ledger.committeeAccount), fetching(() => ledger.oracleRequests())]);
    return {
      ledger: options.fundAccounts === false ? ledger : await funded(ledger),
      startTime,
      point: { height: last.block.index, blockHash: last.blockHash, stateRoot: root, magic: protocol.network },
      async close() {
        await source.close();
        await opened.cache.flushed();
      },
    };
  });
}
