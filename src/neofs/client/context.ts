import { untilAborted } from '../../core/deadline.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { Account } from '../../core/keys/account.js';
import { Lifetime } from '../../core/lifetime.js';
import { RecentMap } from '../../core/recent-map.js';
import type { WaitOptions } from '../../core/wait.js';
import { toAttributeMap } from '../model/attributes.js';
import { nodeEvents } from '../model/node-builtins.js';
import { type NeoFsSigner, type SchemeSigner, toSchemeSigner } from '../model/signature.js';
import { Call, type ClientState } from './call.js';
import { type Dial, Pool, type PoolOptions } from './pool.js';
import { type Credentials, RequestSigner, requireTokens } from './request-signer.js';

/** Taken by every call of a client. Tokens given here replace the client's own, for this call. */
export interface CallOptions extends WaitOptions, Credentials {}

/** Taken by `NeoFsClient.connect`, whose own wait `signal` and `timeout` bound. */
export interface NeoFsClientOptions extends PoolOptions, CallOptions {
  /** Signs requests and owns what is stored. Without one the client has a random key, enough to read public data. */
  readonly signer?: NeoFsSigner | undefined;
  /** The kind of session that the client opens when it needs one. Unless given, 2 on nodes that have it. */
  readonly sessionVersion?: 1 | 2 | undefined;
}

/** One signal often serves many transfers at once, which Node would report as a leak. */
function allowManyListeners(signal: AbortSignal): void {
  try {
    nodeEvents()?.setMaxListeners(0, signal);
  } catch {
    // A signal that is not Node's own has no such limit.
  }
}

/** Starts and ends the calls of one client. */
export class Context implements ClientState {
  readonly signer: SchemeSigner;
  readonly signsWithAccount: boolean;
  readonly requests: RequestSigner;
  readonly pool: Pool;
  readonly sessionVersion: 1 | 2 | undefined;
  readonly sessions: ClientState['sessions'] = new RecentMap(256);
  readonly containers: ClientState['containers'] = new RecentMap(1024);
  readonly timestamps: ClientState['timestamps'] = new RecentMap(1024);
  readonly #credentials: Credentials;
  readonly lifetime = new Lifetime('The NeoFS client');

  constructor(options: NeoFsClientOptions, dial: Dial) {
    const { signer, sessionVersion, bearerToken, session, xHeaders } = options;
    if (sessionVersion !== undefined && sessionVersion !== 1 && sessionVersion !== 2) {
      throw new InvalidInputError(`sessionVersion must be 1 or 2, not ${quote(sessionVersion)}.`);
    }
    const anonymous = toSchemeSigner(Account.generate());
    this.signer = signer === undefined ? anonymous : toSchemeSigner(signer);
    this.signsWithAccount = signer === undefined || signer instanceof Account;
    this.requests = new RequestSigner(this.signer, anonymous);
    this.sessionVersion = sessionVersion;
    this.#credentials = { bearerToken, session, xHeaders: xHeaders && toAttributeMap(xHeaders) };
    this.pool = new Pool(options, anonymous, dial);
  }

  /** Starts a call, which its signal, its timeout or closing the client ends. It must be released. */
  begin(options: CallOptions, activity: string): { call: Call; release: () => void } {
    const { bearerToken = this.#credentials.bearerToken, session = this.#credentials.session } = options;
    const xHeaders = options.xHeaders === undefined ? this.#credentials.xHeaders : toAttributeMap(options.xHeaders);
    const credentials = requireTokens({ bearerToken, session, xHeaders });
    if (options.signal !== undefined) allowManyListeners(options.signal);
    const deadline = this.lifetime.start(options, activity);
    return { call: new Call(this, deadline, credentials), release: deadline.release };
  }

  /** `activity` starts an error's sentence, as in "Creating a container". */
  async perform<Result>(
    options: CallOptions,
    activity: string,
    work: (call: Call) => Promise<Result>,
  ): Promise<Result> {
    const { call, release } = this.begin(options, activity);
    try {
      return await untilAborted(work(call), call.deadline);
    } catch (error) {
      // Whatever ended the call is the cause, and is given as it is even when it is the caller's own error.
      call.abort(error);
      await call.settled();
      throw call.deadline.reason;
    } finally {
      release();
    }
  }

  /** Nothing starts until the first item is asked for, and each loop over the result starts anew. */
  stream<Item>(options: CallOptions, activity: string, work: (call: Call) => AsyncIterable<Item>): AsyncIterable<Item> {
    const begin = (): ReturnType<Context['begin']> => this.begin(options, activity);
    return {
      async *[Symbol.asyncIterator]() {
        const { call, release } = begin();
        try {
          yield* work(call);
        } finally {
          release();
        }
      },
    };
  }

  async close(): Promise<void> {
    await this.pool.close(this.lifetime.close());
  }
}
