import { MAX_TIMER_DELAY, untilAborted } from '../../core/deadline.js';
import { InvalidInputError, NetworkError, quote } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { sleep } from '../../core/wait.js';
import { NeoFsError, type NeoFsErrorCode } from '../../neofs/model/status.js';

/** One of the node's calls. A ranged Get is `object.get`; `object.range` is the older GetRange. */
export type NodeMethod =
  | `object.${'put' | 'get' | 'head' | 'range' | 'delete' | 'search'}`
  | `container.${'put' | 'get' | 'list' | 'delete' | 'setEacl' | 'getEacl' | 'setAttribute' | 'removeAttribute'}`
  | `netmap.${'nodeInfo' | 'networkInfo' | 'snapshot'}`
  | 'session.create'
  | 'accounting.balance';

/** Something to go wrong on purpose. The delay comes first, then the status or the disconnection. */
export interface Fault {
  /** Every call, unless given. */
  readonly method?: NodeMethod | undefined;
  /** Answers with this status, by its code or its number. */
  readonly status?: Exclude<NeoFsErrorCode, 'UNKNOWN_STATUS'> | number | undefined;
  /** Fails the call as a broken connection does. */
  readonly disconnect?: boolean | undefined;
  /** In milliseconds. `Infinity` stalls until the caller gives up. */
  readonly delay?: number | undefined;
  /**
   * How many messages pass first: requests of a put, responses of a get. If the call has fewer, or is of another kind,
   * any number above 0 strikes once the work is done, so that only the answer is lost.
   */
  readonly afterMessages?: number | undefined;
  /** How many calls it strikes: 1 unless given, or `Infinity`. */
  readonly times?: number | undefined;
}

/** A fault on its way through one call. */
export class ArmedFault {
  readonly #fault: Fault;
  #messagesLeft: number;

  constructor(fault: Fault) {
    this.#fault = fault;
    this.#messagesLeft = fault.afterMessages ?? 0;
  }

  /** Call it before each message. */
  async pass(signal: AbortSignal): Promise<void> {
    const isDue = this.#messagesLeft === 0;
    this.#messagesLeft--;
    if (isDue) await this.#strike(signal);
  }

  /** Call it when the work is done. */
  async finish(signal: AbortSignal): Promise<void> {
    if (this.#messagesLeft >= 0) await this.#strike(signal);
  }

  async #strike(signal: AbortSignal): Promise<void> {
    const { delay, status, disconnect } = this.#fault;
    if (delay && delay > MAX_TIMER_DELAY) await untilAborted(new Promise(() => undefined), signal);
    else if (delay) await sleep(delay, signal);
    if (disconnect) throw new NetworkError('The connection to the node broke: an injected fault.');
    if (status !== undefined) throw new NeoFsError(status, 'an injected fault');
  }
}

function checkFault(
  { method, status, disconnect, delay, afterMessages = 0, times = 1 }: Fault,
  methods: readonly string[],
): void {
  if (method !== undefined && !methods.includes(method)) {
    throw new InvalidInputError(`A fault's method must be one of ${methods.join(', ')}, not ${quote(method)}.`);
  }
  if (status === undefined && !disconnect && delay === undefined) {
    throw new InvalidInputError('A fault needs a status, a delay or disconnect: true.');
  }
  if (typeof status === 'number') requireWholeNumber(status, "A fault's status", 1, 0xffff_ffff);
  else if (status !== undefined && !isKnownStatus(status)) {
    throw new InvalidInputError(`A fault's status must be a number or a code such as NODE_BUSY, not ${quote(status)}.`);
  }
  if (delay !== Infinity) requireWholeNumber(delay ?? 0, "A fault's delay");
  if (times !== Infinity) requireWholeNumber(times, "A fault's times", 1);
  requireWholeNumber(afterMessages, "A fault's afterMessages");
}

function isKnownStatus(status: Exclude<NeoFsErrorCode, 'UNKNOWN_STATUS'>): boolean {
  try {
    return new NeoFsError(status).status > 0;
  } catch {
    return false;
  }
}

/** The faults that wait for calls, oldest first. */
export class FaultQueue {
  readonly #methods: readonly NodeMethod[];
  readonly #waiting = new Set<{ readonly fault: Fault; left: number }>();

  constructor(methods: readonly NodeMethod[]) {
    this.#methods = methods;
  }

  add(fault: Fault): () => void {
    checkFault(fault, this.#methods);
    const entry = { fault: { ...fault }, left: fault.times ?? 1 };
    this.#waiting.add(entry);
    return () => void this.#waiting.delete(entry);
  }

  arm(method: NodeMethod): ArmedFault | undefined {
    for (const entry of this.#waiting) {
      if ((entry.fault.method ?? method) !== method) continue;
      entry.left--;
      if (entry.left === 0) this.#waiting.delete(entry);
      return new ArmedFault(entry.fault);
    }
    return undefined;
  }
}
