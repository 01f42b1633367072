// A container change is a transaction that the inner ring must sign (neofs-node, pkg/morph/client/notary.go).
import { untilAborted } from '../../core/deadline.js';
import { messageOf } from '../../core/errors.js';
import { NeoFsError } from '../../neofs/model/status.js';
import type { Chain } from './chain.js';

/** A change that was accepted by the node and never made. */
export interface IgnoredChange {
  /** The call that asked for it, such as `container.setEacl`. */
  readonly method: string;
  readonly container: string;
  readonly reason: string;
}

export interface Change extends Omit<IgnoredChange, 'reason'> {
  /** Runs the contract's checks, and gives the work that makes the change. */
  tryOut(): () => Promise<void>;
  /** Runs the inner ring's checks. */
  approve(): void;
}

// How long a node waits for the transaction (pkg/services/container/server.go).
const AWAIT_MILLISECONDS = 15_000;
const MAX_IGNORED = 100;
const MAX_PENDING = 10_000;

const timedOut = (): NeoFsError => new NeoFsError('CONTAINER_AWAIT_TIMEOUT');

/** The changes on their way into a block. */
export class ChangeQueue {
  readonly ignored: IgnoredChange[] = [];
  readonly #chain: Chain;
  readonly #nodeWaits: boolean;
  readonly #warn: (message: string) => void;
  /** Each puts its change into a block now. */
  readonly #pending = new Set<() => Promise<void>>();
  #holds = 0;

  constructor(chain: Chain, nodeWaits: boolean, warn: (message: string) => void) {
    this.#chain = chain;
    this.#nodeWaits = nodeWaits;
    this.#warn = warn;
  }

  /** Answers as a node does. Where a real one would time out after 15 s, this one does so at once. */
  async submit(change: Change, signal: AbortSignal): Promise<void> {
    change.tryOut();
    if (this.#pending.size >= MAX_PENDING) throw new NeoFsError('NODE_BUSY', `${MAX_PENDING} changes are pending`);
    const made = this.#isApproved(change) ? this.#schedule(change) : undefined;
    const isAwaited = this.#nodeWaits && this.#holds === 0 && this.#chain.settings.changeDelay <= AWAIT_MILLISECONDS;
    if (made !== undefined && isAwaited) return untilAborted(made, signal);
    made?.catch((error: unknown) => this.#ignore(change, error));
    if (this.#nodeWaits) throw timedOut();
  }

  /** Keeps new changes out of blocks until the function that it gives is called. */
  hold(): () => Promise<void> {
    this.#holds++;
    let released: Promise<void> | undefined;
    const release = async (): Promise<void> => {
      this.#holds--;
      if (this.#holds === 0) await this.flush();
    };
    return () => (released ??= release());
  }

  /** Makes every pending change now, oldest first. */
  async flush(): Promise<void> {
    await Promise.all([...this.#pending].map((make) => make()));
  }

  #isApproved(change: Change): boolean {
    try {
      change.approve();
      return true;
    } catch (error) {
      this.#ignore(change, error);
      return false;
    }
  }

  #ignore({ method, container }: Change, error: unknown): void {
    const reason = error instanceof NeoFsError ? error.reason : messageOf(error);
    this.ignored.push({ method, container, reason });
    if (this.ignored.length > MAX_IGNORED) this.ignored.shift();
    this.#warn(`The network ignored ${method} for container ${container}: ${reason}`);
  }

  #schedule(change: Change): Promise<void> {
    return new Promise((resolve, reject) => {
      const { changeDelay } = this.#chain.settings;
      const make = (): Promise<void> => {
        clearTimeout(timer);
        this.#pending.delete(make);
        // The contract runs again in the block, after whatever came first.
        return this.#chain.inTurn(() => change.tryOut()()).then(resolve, reject);
      };
      const isHeld = this.#holds > 0;
      const timer = isHeld || changeDelay === 0 ? undefined : setTimeout(() => void make(), changeDelay);
      this.#pending.add(make);
      if (!isHeld && changeDelay === 0) void make();
    });
  }
}
