import { base64ToBytes } from '../../src/core/bytes.js';
import { RpcError } from '../../src/core/rpc/errors.js';
import { type Transaction, decodeTransaction } from '../../src/core/transaction/transaction.js';
import type { Ledger } from '../../src/mock-chain/ledger/index.js';
import { Backend, type BackendTraits } from './backend.js';
import { BLOCK_TIME, nodeOver } from './chain.js';
import type { Dice } from './dice.js';
import { type HttpReply, errorReply } from './gateway.js';
import { pause } from './virtual-time.js';

/** Never asked: the story replaces `fetch`. */
export const NETWORK_URL = 'http://127.0.0.1:1/';

/** A C# operator's setting, low enough for a few deposits to reach. */
export const LOW_MAX_RESULTS = 3;

const PAGE = '<!DOCTYPE html><html><body>Please wait while we check your browser</body></html>';
const HANG = Symbol('no answer');

/** What a gateway may answer, whether or not it has passed the request on. `undefined` is a broken connection. */
const TROUBLES: ((id) => HttpReply | undefined | typeof HANG)[] = [
  () => undefined,
  () => undefined,
  () => ({ status: 200, body: '' }),
  () => ({ status: 200, body: PAGE }),
  () => ({ status: 502, body: PAGE }),
  (id) => errorReply(503, id, -32603, 'No healthy upstream'),
  (id) => errorReply(504, id, -32603, 'Gateway timeout'),
  (id) => errorReply(200, id, -32603, 'Internal error'),
  (id) => errorReply(200, id, -32005, 'Limit exceeded'),
  () => HANG,
];

/** What is prepared by a node 6 behind has expired already, so the first node lags less. Only the second may be stuck. */
function drawTraits(dice: Dice, index: number): BackendTraits {
  const isComplete = index === 0;
  const isStuck = index === 1 && dice.chance(0.25);
  const lag = isStuck ? Infinity : dice.pick(isComplete ? [0, 0, 1, 3] : [0, 0, 0, 1, 1, 3, 6]);
  if (dice.chance(0.5)) return { lag, prunes: !isComplete && dice.chance(0.6) };
  const plugins = (['ApplicationLogs', 'TokensTracker', 'StateService'] as const).filter(
    (name) => (isComplete && name === 'ApplicationLogs') || dice.chance(0.6),
  );
  return { lag, csharp: { plugins, sessions: dice.chance(0.3), maxResults: dice.pick([LOW_MAX_RESULTS, 1000]) } };
}

/** As much of a `Response` as a client reads. A real one would cost more than all the rest of a call. */
function responseOf({ status, body, headers = {} }: HttpReply) {
  const chunks = body === '' ? [] : [new Uint8Array(Buffer.from(body))];
  const read = async () => ({ done: chunks.length === 0, value: chunks.pop() });
  const get = (name: string) => headers[name] ?? null;
  return { status, ok: status === 200, headers: { get }, body: { getReader: () => ({ read }) } };
}

/** Nodes of one chain behind one URL. One of them keeps all blocks and logs, and no caller can choose it. */
export class RoughNetwork {
  readonly backends: Backend[];
  /** When each request came. */
  readonly requestTimes: number[] = [];
  /** While it is on, nodes stall and restart, validators miss transactions, and the gateway fails. */
  isRough = true;
  readonly #validator;
  readonly #weather;
  readonly #seen = new Set<string>();
  #deafUntil = 0;
  #turn = 0;
  #rateWindow = { second: 0, requests: 0 };

  constructor(
    ledger: Ledger,
    private readonly dice: Dice,
  ) {
    this.#validator = nodeOver(ledger).node;
    this.#weather = {
      trouble: dice.pick([0, 0.02, 0.1]),
      sendTrouble: dice.pick([0.1, 0.5]),
      lostRelays: dice.pick([0, 0.3]),
      nodeFailures: dice.pick([0, 0.03, 0.08]),
      requestsPerSecond: dice.pick([Infinity, Infinity, 20]),
      takesTurns: dice.chance(0.5),
    };
    const relay = (transaction: Transaction, from: Backend) => {
      if (this.isRough && (from.isStalled || dice.chance(this.#weather.lostRelays))) return;
      setTimeout(() => Date.now() >= this.#deafUntil && this.submit(transaction), dice.between(10, 1500));
    };
    this.backends = Array.from(
      { length: dice.between(2, 4) },
      (_, index) => new Backend(drawTraits(dice, index), ledger, relay),
    );
    setTimeout(this.#mine, BLOCK_TIME);
  }

  /** The truth. */
  get ledger(): Ledger {
    return this.#validator.ledger;
  }

  /** Hands a transaction to the validator, past the gateway. */
  submit(transaction: Transaction) {
    try {
      this.#validator.submitTransaction(transaction);
    } catch (error) {
      if (!(error instanceof RpcError)) throw error;
    }
  }

  /** Whatever has reached the gateway and is still valid may yet be mined, so this mines all of it. */
  mineAllSeen() {
    for (const encoded of this.#seen) this.submit(decodeTransaction(base64ToBytes(encoded)));
    this.#validator.mine();
  }

  readonly fetch = (_url, { body, signal }) =>
    new Promise((resolve, reject) => {
      this.requestTimes.push(Date.now());
      if (signal) signal.onabort = () => reject(signal.reason);
      setTimeout(
        async () => {
          const reply = await this.#answer(body);
          if (reply === undefined) reject(new TypeError('fetch failed', { cause: new Error('other side closed') }));
          else if (reply !== HANG) resolve(responseOf(reply));
        },
        this.dice.between(5, 80),
      );
    });

  async #answer(body: string) {
    const { dice, isRough } = this;
    if (this.#isOverRate()) return { status: 429, body: 'Too many requests', headers: { 'retry-after': '1' } };
    const backend = this.#weather.takesTurns
      ? this.backends[this.#turn++ % this.backends.length]
      : dice.pick(this.backends);
    if (backend.isDown) return { status: 502, body: PAGE };
    const isSending = body.includes('sendrawtransaction');
    if (isSending) this.#seen.add(JSON.parse(body).params[0]);
    if (!isRough || !dice.chance(isSending ? this.#weather.sendTrouble : this.#weather.trouble))
      return backend.answer(body);
    // The request may reach the node at once, long after the gateway has given up, or never.
    const arrives = dice.chance(0.5);
    if (arrives) await backend.answer(body);
    else if (isSending && dice.chance(0.5)) setTimeout(() => backend.answer(body), dice.between(500, 4000));
    return dice.pick(TROUBLES)(JSON.parse(body).id ?? null);
  }

  #isOverRate() {
    const second = Math.floor(Date.now() / 1000);
    if (this.#rateWindow.second !== second) this.#rateWindow = { second, requests: 0 };
    return ++this.#rateWindow.requests > this.#weather.requestsPerSecond;
  }

  readonly #mine = () => {
    const { dice } = this;
    this.#validator.mine();
    // Validators that hear nothing for a whole validity window make transactions expire.
    if (this.isRough && dice.chance(0.03)) this.#deafUntil = Date.now() + dice.between(2, 9) * BLOCK_TIME;
    for (const backend of this.backends) {
      backend.follow(this.ledger);
      if (this.isRough && dice.chance(this.#weather.nodeFailures)) void this.#fail(backend);
    }
    setTimeout(this.#mine, BLOCK_TIME);
  };

  async #fail(backend: Backend) {
    const { dice } = this;
    if (backend.isDown || backend.isStalled) return;
    if (dice.chance(0.5)) {
      backend.isStalled = true;
      await pause(dice.between(3, 20) * BLOCK_TIME);
      backend.isStalled = false;
    } else {
      backend.isDown = true;
      await pause(dice.between(1, 5) * BLOCK_TIME);
      // A node that was killed comes back without its last blocks.
      backend.restart(this.ledger.at(Math.max(3, backend.height - dice.between(0, 2))));
      backend.isDown = false;
    }
  }
}
