import { Deadline } from '../../core/deadline.js';
import type { Lifetime } from '../../core/lifetime.js';
import type { RecentMap } from '../../core/recent-map.js';
import type { Container } from '../model/container.js';
import { type Reply, type SignedMeta, encodeRequest } from '../model/envelope.js';
import type { ContainerId } from '../model/ids.js';
import type { Method } from '../model/methods.js';
import type { NetworkInfo } from '../model/netmap.js';
import type { SchemeSigner } from '../model/signature.js';
import { type SessionToken, allowsVerb, sessionIssuer } from '../model/tokens/session.js';
import type { SessionVerb } from '../model/tokens/verbs.js';
import type { Connection } from './connection.js';
import type { Pool } from './pool.js';
import type { Credentials, RequestSigner } from './request-signer.js';
import { requireKnownTokens } from './versions.js';

/** What all the calls of one client share. */
export interface ClientState {
  readonly signer: SchemeSigner;
  /** Whether the signer is a plain `Account`, and so none of the user's code. */
  readonly signsWithAccount: boolean;
  readonly requests: RequestSigner;
  readonly pool: Pool;
  readonly lifetime: Lifetime;
  readonly sessionVersion: 1 | 2 | undefined;
  /** The sessions that the client opened by itself, one for each node and scope. */
  readonly sessions: RecentMap<string, { token?: SessionToken }>;
  /** Kept so that a put takes one request. Only what never changes in a container may be read from here. */
  readonly containers: RecentMap<ContainerId, { container?: Container }>;
  /** The last `Timestamp` given to each file name. */
  readonly timestamps: RecentMap<string, { last: bigint }>;
  network?: { readonly info: NetworkInfo; readonly time: number };
}

/** How long one step of clearing up after a failure may take. */
const CLEAR_UP_TIMEOUT = 5000;

/** One call of the user's, which may take many requests to several nodes. */
export class Call {
  constructor(
    readonly context: ClientState,
    readonly deadline: Deadline,
    readonly credentials: Credentials,
    private readonly unsettled = new Set<Promise<unknown>>(),
  ) {}

  /** The address that the call acts as. */
  get actor(): string {
    const { session } = this.credentials;
    return session === undefined ? this.context.signer.address : sessionIssuer(session);
  }

  /** Ends the call, with everything that it waits for. */
  abort(reason: unknown): void {
    this.deadline.abort(reason);
  }

  withSession(session: SessionToken | undefined): Call {
    return new Call(this.context, this.deadline, { ...this.credentials, session }, this.unsettled);
  }

  /** For a request that the caller did not ask for: a session that does not allow it is left out. */
  actingTo(verb: SessionVerb, container: ContainerId): Call {
    const { session } = this.credentials;
    return session === undefined || allowsVerb(session, verb, container) ? this : this.withSession(undefined);
  }

  /** Runs work whose failure ends all that it started, and does not end this call. */
  async nested<Result>(work: (call: Call) => Promise<Result>): Promise<Result> {
    const deadline = new Deadline({ signal: this.deadline });
    try {
      return await work(new Call(this.context, deadline, this.credentials, this.unsettled));
    } catch (error) {
      deadline.abort(error);
      throw error;
    } finally {
      deadline.release();
    }
  }

  /** Runs a step of clearing up, which goes on after this call was aborted. */
  clearUp<Result>(work: (call: Call) => Promise<Result>): Promise<Result> {
    return this.context.lifetime.run({ timeout: CLEAR_UP_TIMEOUT }, 'Clearing up', (deadline) =>
      work(new Call(this.context, deadline, this.credentials)),
    );
  }

  /** Marks work that clears up after itself when aborted. The call does not fail before that is done. */
  waitingFor<Result>(work: Promise<Result>): Promise<Result> {
    this.unsettled.add(work);
    return work.finally(() => this.unsettled.delete(work));
  }

  async settled(): Promise<void> {
    await Promise.allSettled(this.unsettled);
  }

  /** For requests that are open to all. A token is a secret, and is sent only where it counts. */
  withoutTokens(): Call {
    return new Call(this.context, this.deadline, {}, this.unsettled);
  }

  run<Result>(work: (node: Connection) => Promise<Result>, mayRepeat?: () => boolean): Promise<Result> {
    return this.context.pool.run(this.deadline, work, { mayRepeat });
  }

  metaFor(node: Connection, method: Method): Promise<SignedMeta> {
    requireKnownTokens(node.version, this.credentials);
    return this.context.requests.meta(method, node.version, this.credentials);
  }

  async askNode<Request, Response>(
    node: Connection,
    method: Method<Request, Response>,
    body: Request,
  ): Promise<Reply<Response>> {
    const request = await encodeRequest(method, body, await this.metaFor(node, method));
    return node.read(method, await node.unary(method, request, this.deadline));
  }

  /** One request, to the first node that serves it. */
  ask<Request, Response>(method: Method<Request, Response>, body: Request): Promise<Reply<Response>> {
    return this.run((node) => this.askNode(node, method, body));
  }

  async *streamFrom<Request, Response>(
    node: Connection,
    method: Method<Request, Response>,
    body: Request,
  ): AsyncGenerator<Reply<Response>, void> {
    const request = await encodeRequest(method, body, await this.metaFor(node, method));
    for await (const response of node.serverStream(method, request, this.deadline)) yield node.read(method, response);
  }
}
