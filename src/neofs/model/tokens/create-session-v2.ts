import { toAddress } from '../../../core/address.js';
import { NO_BYTES, requireBytes } from '../../../core/bytes.js';
import { quote } from '../../../core/errors.js';
import { toList } from '../../../core/list.js';
import { type OptionNames, requireKnownOptions } from '../../../core/options.js';
import { parseId } from '../ids.js';
import { type NeoFsSigner, signData, toSchemeSigner } from '../signature.js';
import { compareContexts, repeatsWildcard, sessionV2Problem } from './delegation.js';
import { type LifetimeOptions, type TokenLifetime, invalidToken, toLifetime } from './lifetime.js';
import { type SessionContext, type SessionTokenV2, sessionV2Body } from './session-v2.js';
import { verbs } from './verbs.js';

/** What a new version 2 session token says. */
export interface SessionTokenV2Options {
  /** Accounts and NNS names, 8 at most. */
  readonly subjects: readonly string[];
  /** In any order, for 16 containers at most. */
  readonly contexts: readonly SessionContext[];
  /** Dates, or Unix seconds. It starts five minutes ago unless told otherwise, since the chain's clock lags. */
  readonly lifetime: LifetimeOptions<Date | bigint | number>;
  /** The token to delegate from. The issuer must be one of its subjects, and can only narrow what it allows. */
  readonly origin?: SessionTokenV2 | undefined;
  /** Forbids further delegation. */
  readonly final?: boolean | undefined;
  /** Up to 1024 bytes of the application's own. */
  readonly appData?: Uint8Array | undefined;
}

const OPTIONS: OptionNames<SessionTokenV2Options> = {
  subjects: true,
  contexts: true,
  lifetime: true,
  origin: true,
  final: true,
  appData: true,
};

const CONTEXT_FIELDS: OptionNames<SessionContext> = { container: true, verbs: true };

const BACKDATING_SECONDS = 300;
// The year 5138 in seconds, and 1973 in milliseconds.
const LATEST_SECOND = 10n ** 11n;

function lifetimeOf({ lifetime, origin }: SessionTokenV2Options): TokenLifetime {
  const seconds = <Other>(moment: Date | Other): number | Other =>
    moment instanceof Date ? Math.floor(moment.getTime() / 1000) : moment;
  const start = Math.max(seconds<never>(new Date()) - BACKDATING_SECONDS, Number(origin?.lifetime.notBefore ?? 0));
  const result = toLifetime(
    {
      expiresAt: seconds(lifetime?.expiresAt),
      notBefore: seconds(lifetime?.notBefore),
      issuedAt: seconds(lifetime?.issuedAt),
    },
    BigInt(start),
  );
  if (result.expiresAt <= LATEST_SECOND) return result;
  throw invalidToken(
    `lifetime.expiresAt is ${result.expiresAt}, which looks like milliseconds. Pass a Date or seconds.`,
  );
}

function subjectOf(subject: string): string {
  if (typeof subject !== 'string' || !subject.includes('.')) return toAddress(subject);
  const name = subject.trim().toLowerCase();
  if (/^[a-z\d-]+(\.[a-z\d-]+)+$/.test(name)) return name;
  throw invalidToken(`The subject ${quote(subject)} is neither an account nor an NNS name.`);
}

/** Nodes take contexts in one order only, with nothing said twice. */
function canonical(given: readonly SessionContext[]): SessionContext[] {
  const merged = new Map<string | undefined, Set<number>>();
  for (const context of given) {
    const container = context.container === undefined ? undefined : parseId(context.container, 'The container ID');
    merged.set(
      container,
      new Set([...(merged.get(container) ?? []), ...context.verbs.map((verb) => verbs.codeOf(verb))]),
    );
  }
  const contexts = [...merged]
    .map(([container, allowed]) => ({
      ...(container && { container }),
      verbs: [...allowed].sort((left, right) => left - right).map((code) => verbs.nameOf(code)),
    }))
    .sort(compareContexts);
  return contexts.filter((context) => !repeatsWildcard(context, contexts));
}

/**
 * Issues a version 2 session token or, with `origin`, delegates one.
 *
 * @example
 * ```ts
 * await createSessionTokenV2(alice, {
 *   subjects: [bob.address],
 *   contexts: [{ container, verbs: ['object.get', 'object.head'] }],
 *   lifetime: { expiresAt: new Date(Date.now() + 3_600_000) },
 * });
 * ```
 */
export async function createSessionTokenV2(
  issuer: NeoFsSigner,
  options: SessionTokenV2Options,
): Promise<SessionTokenV2> {
  requireKnownOptions(options, OPTIONS, 'A version 2 session token');
  for (const context of toList(options.contexts ?? []))
    requireKnownOptions(context, CONTEXT_FIELDS, "A session's context");
  const token: SessionTokenV2 = {
    version: 2,
    subjects: options.subjects.map(subjectOf),
    contexts: canonical(options.contexts),
    lifetime: lifetimeOf(options),
    final: options.final ?? false,
    appData: requireBytes(options.appData ?? NO_BYTES, 'appData'),
    ...(options.origin && { origin: options.origin }),
    issuer: toSchemeSigner(issuer).address,
  };
  // Only the chain knows whom a name stands for.
  const problem = sessionV2Problem(token, () => true);
  if (problem) throw invalidToken(`The session token ${problem}.`);
  return { ...token, signature: await signData(issuer, sessionV2Body(token)) };
}
