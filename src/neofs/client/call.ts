import type { Deadline } from '../../core/deadline.js';
import { type Reply, type SignedMeta, encodeRequest } from '../model/envelope.js';
import type { Method } from '../model/methods.js';
import { type SessionToken, sessionIssuer } from '../model/tokens/session.js';
import type { Connection } from './connection.js';
import type { Context } from './context.js';
import type { Credentials } from './request-signer.js';

/** One call of the user's, which may take many requests to several nodes. */
export class Call {
  constructor(
    readonly context: Context,
    readonly deadline: Deadline,
    readonly credentials: Credentials,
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
    return new Call(this.context, this.deadline, { ...this.credentials, session });
  }

  /** For requests that are open to all. A token is a secret, and is sent only where it counts. */
  withoutTokens(): Call {
    return new Call(this.context, this.deadline, {});
  }

  run<Result>(work: (node: Connection) => Promise<Result>, mayRepeat?: () => boolean): Promise<Result> {
    return this.context.pool.run(this.deadline, work, mayRepeat);
  }

  metaFor(node: Connection, method: Method): Promise<SignedMeta> {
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
