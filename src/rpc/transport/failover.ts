import { MAX_BACKOFF } from '../../core/backoff.js';
import { Deadline } from '../../core/deadline.js';
import { DecodeError, InvalidInputError, NeoError, NetworkError, TimeoutError } from '../../core/errors.js';
import { type Json, isJsonObject } from '../../core/json/text.js';
import { integer, readJson } from '../../core/json/values.js';
import { RpcError } from '../../core/rpc/errors.js';
import type { RpcConnection, RpcListener, RpcRequest, RpcTransport } from '../../core/rpc/transport.js';
import { type WaitOptions, optionsFor, sleep } from '../../core/wait.js';
import { HttpError, isAlreadyKnown } from '../errors.js';
import { MAX_BATCH_SIZE, keepRpcError } from './envelope.js';
import type { Pace } from './pace.js';
import { Retries } from './retries.js';
import { asksToSlowDown, isFromGateway, isTransient, mayHaveArrived, neverSent, notAReply } from './verdict.js';

/** One URL or transport. Any number of nodes may stand behind it. */
export interface Server {
  readonly name: string;
  readonly transport: RpcTransport;
  readonly pace: Pace;
}

export interface FailoverSettings {
  readonly timeout: number;
  readonly retries: number;
  readonly network: number | undefined;
}

/** How one call travels. */
export interface Route {
  /** Bounds the whole call. */
  readonly deadline: Deadline;
  /** The caller's own timeout, which may be longer than the client's. */
  readonly timeout?: number | undefined;
  /** The one server to ask, once. */
  readonly only?: Server | undefined;
}

type Work<Result> = (server: Server, options: WaitOptions) => Promise<Result>;

/** A refusal of these proves nothing once an earlier attempt may have arrived. */
const RELAYS = ['sendrawtransaction', 'submitnotaryrequest'];
/** A URL can come to serve another network, so it is asked again after this long, and before every relay. */
const NETWORK_CHECK_LIFETIME = 10_000;
export const GET_VERSION: RpcRequest = { method: 'getversion', params: [] };

/** Whether the same server may well answer a moment later. */
function isWorthRepeating(error: NeoError): boolean {
  if (error instanceof HttpError) return error.status >= 500 || error.status === 408 || asksToSlowDown(error);
  return error.code === 'NETWORK' || error instanceof DecodeError || isFromGateway(error);
}

/** A C# node closes the connections that it has no room for. */
const isCrowdedOut = (error: NeoError): boolean => asksToSlowDown(error) || error.code === 'NETWORK';

function summaryOf(errors: readonly NeoError[]): NeoError {
  const [first] = errors as [NeoError];
  const isShared = first.code === 'WRONG_NETWORK' || first instanceof RpcError;
  if (errors.length === 1 || (isShared && errors.every(({ code }) => code === first.code))) return first;
  const messages = errors.map(({ message }) => message).join(' ');
  const summary = new NetworkError(`No node answered. ${messages}`, { cause: new AggregateError(errors) });
  return errors.some(mayHaveArrived) ? summary : neverSent(summary);
}

async function askTogether(
  transport: RpcTransport,
  requests: readonly RpcRequest[],
  options: WaitOptions,
): Promise<readonly (Json | RpcError)[]> {
  if (transport.requestBatch !== undefined) return transport.requestBatch(requests, options);
  const replies: (Json | RpcError)[] = [];
  for (const { method, params } of requests) {
    replies.push(await transport.request(method, params, options).catch(keepRpcError));
  }
  return replies;
}

/** Sends each call to one server of a network, and stays with that server until it fails. */
export class Failover {
  /** The one in use comes first. */
  servers: readonly Server[];
  readonly #settings: FailoverSettings;
  /** When each server was last seen on the right network. */
  readonly #checkedAt = new Map<Server, number>();
  #network: number | undefined;

  constructor(servers: readonly Server[], settings: FailoverSettings) {
    this.servers = servers;
    this.#settings = settings;
    this.#network = settings.network;
  }

  /** Whether the client was told its network. Each batch then asks for the node's. */
  get isPinned(): boolean {
    return this.#settings.network !== undefined;
  }

  request(method: string, params: readonly Json[], route: Route): Promise<Json> {
    // Were a lost reply asked for again, the iterator would have moved on, and its values would be skipped.
    const only = route.only ?? (method === 'traverseiterator' ? this.servers[0] : undefined);
    return this.#try([method], { deadline: route.deadline, timeout: route.timeout, only }, async (server, options) => {
      const result = await server.transport.request(method, params, options);
      if (method === 'getversion') this.#requireNetwork(server, result);
      return result;
    });
  }

  requestBatch(requests: readonly RpcRequest[], route: Route): Promise<readonly (Json | RpcError)[]> {
    const methods = requests.map(({ method }) => method);
    const only = route.only ?? (methods.includes('traverseiterator') ? this.servers[0] : undefined);
    // A batch comes from one node, so that very node can say which network it is on.
    const asksNetwork = this.isPinned && requests.length < MAX_BATCH_SIZE;
    const all = asksNetwork ? [...requests, GET_VERSION] : requests;
    return this.#try(methods, { ...route, only }, async (server, options) => {
      const replies = await askTogether(server.transport, all, options);
      for (const [index, reply] of replies.entries()) {
        if (reply instanceof RpcError) {
          if (asksToSlowDown(reply)) throw reply;
        } else if (all[index]?.method === 'getversion') this.#requireNetwork(server, reply);
      }
      return replies.slice(0, requests.length);
    });
  }

  connect(listener: RpcListener, deadline: Deadline): Promise<RpcConnection> {
    const servers = this.servers.filter(({ transport }) => transport.connect !== undefined);
    const open: Work<RpcConnection> = async ({ transport }, options) => {
      const connection = await transport.connect!(listener, options);
      // Nobody waits for it any more, and so nobody else would close it.
      if (options.signal!.aborted) await connection.close();
      return connection;
    };
    return this.#try(['subscribe'], { deadline }, open, servers, 0);
  }

  /** Makes a server the one in use. */
  prefer(server: Server): void {
    this.servers = [server, ...this.servers.filter((other) => other !== server)];
  }

  async close(): Promise<void> {
    await Promise.all(this.servers.map(async ({ transport }) => transport.close?.()));
  }

  async #try<Result>(
    methods: readonly string[],
    { deadline, timeout, only }: Route,
    work: Work<Result>,
    servers = only === undefined ? this.servers : [only],
    retries = only === undefined ? this.#settings.retries : 0,
  ): Promise<Result> {
    const isRelay = methods.some((method) => RELAYS.includes(method));
    const isPatient = timeout !== undefined;
    const giveUpAt = Date.now() + (timeout ?? 0);
    const failures = new Map<Server, NeoError>();
    let mayBeRelayed = false;
    const reported = (error: unknown): unknown => {
      if (!mayBeRelayed || mayHaveArrived(error) || (error instanceof RpcError && isAlreadyKnown(error))) return error;
      const message = `One attempt got no answer from the node, and a later one failed: ${(error as NeoError).message}`;
      return new NetworkError(message, { cause: error });
    };
    const budget = new Retries(
      retries,
      servers.map(({ pace }) => pace),
    );
    for (;;) {
      let asked = false;
      for (const server of servers) {
        // A caller's own timeout replaces the client's only where no other server is left to ask.
        const limit = isPatient && server === servers.at(-1) ? Infinity : this.#settings.timeout;
        let sent = false;
        try {
          return await this.#attempt(server, deadline, methods[0]!, limit, async (options) => {
            asked = true;
            await this.#checkNetwork(server, methods, isRelay, options);
            sent = true;
            return work(server, options);
          });
        } catch (error) {
          const isVerdict = error instanceof RpcError && !isTransient(error);
          if (isVerdict || !(error instanceof NeoError) || error.code === 'REPLY_TOO_LARGE') throw reported(error);
          if (!deadline.aborted || error instanceof TimeoutError) this.#demote(server);
          if (deadline.aborted) throw error;
          mayBeRelayed ||= isRelay && sent && mayHaveArrived(error);
          failures.set(server, error instanceof DecodeError ? notAReply(error) : error);
        }
      }

      const longestPause = Math.max(MAX_BACKOFF, giveUpAt - Date.now());
      servers = servers.filter((server) => {
        const failure = failures.get(server)!;
        const mayRecover = isWorthRepeating(failure) || (isPatient && failure instanceof TimeoutError);
        return mayRecover && server.pace.pause <= longestPause;
      });
      const isRefused = servers.some((server) => isCrowdedOut(failures.get(server)!));
      if (servers.length === 0 || !budget.allowsAnother(asked, isRefused))
        throw reported(summaryOf([...failures.values()]));
      await sleep(Math.max(budget.pause, Math.min(...servers.map(({ pace }) => pace.pause))), deadline);
    }
  }

  /** One request at the server's pace. Its time starts when its turn has come. */
  async #attempt<Result>(
    { name, pace }: Server,
    deadline: Deadline,
    method: string,
    timeout: number,
    work: (options: WaitOptions) => Promise<Result>,
  ): Promise<Result> {
    return pace.run(deadline, async () => {
      const { pause, answers } = pace;
      if (pause > 0)
        throw neverSent(new HttpError(`${name} asked for a pause, which ends in ${pause} ms.`, 429, pause));
      try {
        const attempt = new Deadline({ signal: deadline, timeout }, `The call ${method} to ${name}`);
        const result = await attempt.run(() => work(optionsFor(attempt)));
        pace.answered();
        return result;
      } catch (error) {
        if (deadline.aborted) throw error;
        if (asksToSlowDown(error)) pace.slowDown((error as Partial<HttpError>).retryAfter);
        else if (error instanceof RpcError) pace.answered();
        else if (error instanceof TimeoutError && pace.answers === answers) pace.turnAway(error);
        else if (error instanceof NetworkError) pace.narrow();
        throw error;
      }
    });
  }

  /** One URL with no `magic` may serve whichever network it likes. */
  get #keepsToOneNetwork(): boolean {
    return this.#network !== undefined || this.servers.length > 1;
  }

  async #checkNetwork(
    server: Server,
    methods: readonly string[],
    always: boolean,
    options: WaitOptions,
  ): Promise<void> {
    if (!this.#keepsToOneNetwork || methods.includes('getversion')) return;
    if (!always && Date.now() - (this.#checkedAt.get(server) ?? -Infinity) < NETWORK_CHECK_LIFETIME) return;
    this.#requireNetwork(server, await server.transport.request('getversion', [], options));
  }

  #requireNetwork(server: Server, version: Json): void {
    if (!this.#keepsToOneNetwork) return;
    const fields = isJsonObject(version) ? version : {};
    const { network } = isJsonObject(fields.protocol) ? fields.protocol : fields;
    const magic = readJson(integer, network, 'the network magic');
    this.#network ??= magic;
    if (magic !== this.#network) {
      throw new InvalidInputError(`${server.name} is on network ${magic}, not on network ${this.#network}.`, {
        code: 'WRONG_NETWORK',
      });
    }
    this.#checkedAt.set(server, Date.now());
  }

  #demote(server: Server): void {
    this.#checkedAt.delete(server);
    this.servers = [...this.servers.filter((other) => other !== server), server];
  }
}
