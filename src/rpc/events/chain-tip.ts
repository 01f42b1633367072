import { Deadline, untilAborted } from '../../core/deadline.js';
import { NetworkError } from '../../core/errors.js';
import { sleep } from '../../core/wait.js';
import { getBlockCount } from '../client/blocks.js';
import type { Connection } from '../client/connection.js';
import type { Nodes } from '../client/nodes.js';
import type { EventHub } from './hub.js';
import { type Branch, Reverts } from './reverts.js';
import { findBetterServer, lagBehindHeaders } from './survey.js';

/** With a subscription, polling is only a safety net. */
const SUBSCRIBED_POLL_INTERVAL = 5000;
/** How often a node that does get blocks is compared with the others. */
const SURVEY_INTERVAL = 30_000;
/** A node is taken for stuck after ten block times, but never sooner than this. */
const SHORTEST_STALL = 5000;

/** The end of the chain, as far as it has been seen. */
export interface Tip {
  readonly height: number;
  readonly branch: Branch;
}

interface Waiter {
  readonly known: Tip | undefined;
  readonly since: number;
  warnedAt: number;
  readonly warn: (warning: NetworkError) => void;
  readonly resolve: (tip: Tip) => void;
  readonly reject: (error: unknown) => void;
}

// A lower height is a node that lags, and no news.
const isNews = (tip: Tip, known: Tip | undefined): boolean =>
  known === undefined || tip.height > known.height || tip.branch !== known.branch;

/** Follows the chain's height with one poll and one subscription, however many wait for it. */
export class ChainTip {
  readonly reverts: Reverts;
  readonly #rpc: Connection;
  readonly #nodes: Nodes;
  readonly #hub: EventHub | undefined;
  readonly #waiters = new Set<Waiter>();
  #followers = 0;
  /** Passes when the last follower has left. */
  #followed = new Deadline();
  #pause: Deadline | undefined;
  #polling = false;
  /** The highest tip since a watch last started. */
  #latest: Tip | undefined;
  #polledAt = -Infinity;
  #surveyedAt = -Infinity;
  /** There is reason to ask before the next poll is due. */
  #stale = false;
  #announced = false;
  /** Whether the subscription and the polls have agreed so far. They may reach different nodes. */
  #trustsAnnouncements = true;
  #warning: NetworkError | undefined;

  /** `hub` is absent when no node has a WebSocket. */
  constructor(rpc: Connection, nodes: Nodes, hub: EventHub | undefined) {
    this.#rpc = rpc;
    this.#nodes = nodes;
    this.#hub = hub;
    this.reverts = new Reverts(rpc);
  }

  get hasHeardFromNodes(): boolean {
    return this.#nodes.failover.servers.some(({ pace }) => pace.answers > 0);
  }

  /** Has the node announce its blocks, until the returned function is called. */
  follow(): () => void {
    // An announcement only prompts a poll, so one that is lost or comes from another node does no harm.
    const wake = (): void => this.#wake();
    const onEvent = (): void => {
      this.#announced = true;
      wake();
    };
    const onRefused = (): void => {
      this.#trustsAnnouncements = false;
      wake();
    };
    const feed = this.#hub?.add(['header_of_added_block'], { onEvent, onMissed: wake, onRefused });
    feed?.ready.then(wake, wake);
    if (this.#followers === 0) this.#followed = new Deadline();
    this.#followers++;
    return () => {
      void feed?.remove();
      this.#followers--;
      if (this.#followers === 0) this.#followed.abort(undefined);
    };
  }

  /** The tip, as soon as it is past `known`. With none known, it is asked for at once. */
  async next(known: Tip | undefined, signal: AbortSignal, warn: Waiter['warn']): Promise<Tip> {
    let waiter!: Waiter;
    const now = Date.now();
    const tip = new Promise<Tip>(
      (resolve, reject) => (waiter = { known, since: now, warnedAt: now, warn, resolve, reject }),
    );
    this.#waiters.add(waiter);
    if (known === undefined || (this.#latest !== undefined && isNews(this.#latest, known))) this.#wake();
    else if (!this.#polling) void this.#run();
    try {
      return await untilAborted(tip, signal);
    } finally {
      this.#waiters.delete(waiter);
      if (this.#waiters.size === 0) this.#pause?.abort(undefined);
    }
  }

  #wake(): void {
    this.#stale = true;
    this.#pause?.abort(undefined);
    if (!this.#polling) void this.#run();
  }

  async #run(): Promise<void> {
    this.#polling = true;
    while (this.#waiters.size > 0) {
      try {
        if (await this.#isDue()) await this.#poll();
      } catch (error) {
        for (const waiter of this.#waiters) waiter.reject(error);
        this.#waiters.clear();
        // Whoever tries again has waited already.
        this.#stale = true;
      }
    }
    this.#polling = false;
  }

  async #blockTime(): Promise<number> {
    return (await this.#rpc.getCachedVersion()).protocol.millisecondsPerBlock;
  }

  /** Sleeps until the next poll, and says whether it is time for it. */
  async #isDue(): Promise<boolean> {
    if (this.#stale) return true;
    const interval =
      this.#hub?.connected && this.#trustsAnnouncements && !this.reverts.arePossible
        ? SUBSCRIBED_POLL_INTERVAL
        : (this.#nodes.pollInterval ?? Math.max(10, Math.min((await this.#blockTime()) / 4, 1000)));
    if (this.#stale || this.#waiters.size === 0) return false;
    const pause = new Deadline();
    this.#pause = pause;
    await sleep(Math.max(0, Math.min(interval, this.#polledAt + interval - Date.now())), pause).catch(() => {});
    return !pause.aborted;
  }

  async #poll(): Promise<void> {
    // A reply that was under way before a waiter came may be older than what that waiter knows.
    const waiters = [...this.#waiters];
    const announced = this.#announced;
    this.#stale = false;
    this.#announced = false;
    const startsWatch = waiters.some(({ known }) => known === undefined);
    const tip = await this.#ask(startsWatch).finally(() => (this.#polledAt = Date.now()));
    const hasRisen = this.#latest !== undefined && tip.height > this.#latest.height;
    const wasAwaited = waiters.some(({ known }) => known !== undefined);
    if (wasAwaited && (announced || hasRisen)) this.#trustsAnnouncements = hasRisen && (announced || this.#announced);
    if (startsWatch || isNews(tip, this.#latest)) this.#latest = tip;
    for (const waiter of waiters) {
      if (this.#warning !== undefined) waiter.warn(this.#warning);
      if (!isNews(tip, waiter.known)) continue;
      this.#waiters.delete(waiter);
      waiter.resolve(tip);
    }
    this.#warning = undefined;
    if (wasAwaited) await this.#checkProgress(tip);
  }

  /** A height must not be taken for that of another branch, so a revert is looked for on both sides of it. */
  async #ask(startsWatch: boolean): Promise<Tip> {
    for (;;) {
      if (this.reverts.arePossible) await this.reverts.check();
      const { branch } = this.reverts;
      const height = (await getBlockCount(this.#rpc)) - 1;
      // A revert needs a snapshot that is older than the blocks which it takes back.
      if (startsWatch || isNews({ height, branch }, this.#latest)) await this.reverts.check();
      if (branch === this.reverts.branch) return { height, branch };
    }
  }

  /** Looks for a better server when this one is quiet, and tells those who have waited too long. */
  async #checkProgress({ height }: Tip): Promise<void> {
    const blockTime = await this.#blockTime();
    const now = Date.now();
    const hasOthers = this.#nodes.failover.servers.length > 1;
    const patience = Math.max(1000, Math.min(3 * blockTime, SHORTEST_STALL));
    const isQuiet = [...this.#waiters].some(({ since }) => now - since > patience);
    if (!hasOthers && this.#surveyedAt === -Infinity) this.#surveyedAt = now;
    if (now - this.#surveyedAt > (isQuiet && hasOthers ? patience : SURVEY_INTERVAL)) {
      this.#surveyedAt = now;
      void this.#survey(height, this.#followed.signal);
    }
    for (const waiter of this.#waiters) {
      if (now - waiter.warnedAt <= Math.max(10 * blockTime, SHORTEST_STALL)) continue;
      waiter.warnedAt = now;
      const silence = `No new block has come for ${Math.round((now - waiter.since) / 1000)} s, and the node is at ${height}.`;
      waiter.warn(new NetworkError(`${silence} It is stuck, or its chain is idle.`, { code: 'NODE_STALLED' }));
    }
  }

  async #survey(height: number, signal: AbortSignal): Promise<void> {
    if (this.#nodes.failover.servers.length > 1)
      return findBetterServer(this.#nodes, height, signal, () => this.#wake());
    this.#warning = await lagBehindHeaders(this.#nodes, signal);
  }
}
