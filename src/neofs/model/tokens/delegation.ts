// The rules that a version 2 session token and its chain of origins must follow.
import { compareBytes, NO_BYTES } from '../../../core/bytes.js';
import { idToBytes } from '../ids.js';
import { type VerifyTokenOptions, unsoundToken, verifyIssue } from './issuer.js';
import { type SessionContext, type SessionTokenV2, isAddress, sessionV2Body } from './session-v2.js';
import { verbs } from './verbs.js';

const MAX_SUBJECTS = 8;
const MAX_CONTEXTS = 16;
const MAX_APP_DATA_BYTES = 1024;
const MAX_DELEGATIONS = 4;

/** Whether an NNS name stands for an address. */
export type NameCheck = (name: string, address: string) => boolean;

export function nameCheckOf(names: VerifyTokenOptions['names'] = {}): NameCheck {
  return (name, address) => Object.hasOwn(names, name) && names[name]!.includes(address);
}

export function hasSubject({ subjects }: SessionTokenV2, address: string, standsFor: NameCheck): boolean {
  return subjects.some((subject) => (isAddress(subject) ? subject === address : standsFor(subject, address)));
}

/** By the container's bytes, with the context for all containers first. */
export function compareContexts(left: SessionContext, right: SessionContext): number {
  const bytesOf = ({ container }: SessionContext): Uint8Array => (container ? idToBytes(container) : NO_BYTES);
  return compareBytes(bytesOf(left), bytesOf(right));
}

export function repeatsWildcard(context: SessionContext, [first]: readonly SessionContext[]): boolean {
  return context !== first && first?.container === undefined && first?.verbs.join() === context.verbs.join();
}

function ascends<Item>(items: readonly Item[], compare: (left: Item, right: Item) => number): boolean {
  return items.every((item, index) => index === 0 || compare(items[index - 1]!, item) < 0);
}

function fieldProblem({ subjects, contexts, appData, lifetime }: SessionTokenV2): string | undefined {
  if (appData.length > MAX_APP_DATA_BYTES) return `has over ${MAX_APP_DATA_BYTES} bytes of application data`;
  if (subjects.length < 1 || subjects.length > MAX_SUBJECTS) return `needs 1 to ${MAX_SUBJECTS} subjects`;
  if (contexts.length < 1 || contexts.length > MAX_CONTEXTS) return `needs 1 to ${MAX_CONTEXTS} contexts`;
  // Nodes read the seconds as signed.
  const expiresAt = BigInt.asIntN(64, lifetime.expiresAt);
  if (lifetime.notBefore > expiresAt || lifetime.issuedAt > expiresAt) return 'expires before it starts';
  if (!ascends(contexts, compareContexts)) return 'must list each container once, in the order of their IDs';
  for (const context of contexts) {
    if (context.verbs.length === 0) return 'has a context with no verbs';
    if (!ascends(context.verbs, (left, right) => verbs.codeOf(left) - verbs.codeOf(right))) {
      return 'must list the verbs of a context once each, in order';
    }
    if (repeatsWildcard(context, contexts))
      return `gives container ${context.container} the same verbs as it gives all containers`;
  }
  return undefined;
}

function delegationProblem(token: SessionTokenV2, origin: SessionTokenV2, standsFor: NameCheck): string | undefined {
  if (origin.final) return 'is delegated from a final token';
  if (!hasSubject(origin, token.issuer ?? '', standsFor))
    return `is issued by ${token.issuer}, who is not a subject of its origin`;
  if (token.lifetime.notBefore < origin.lifetime.notBefore) return 'starts before its origin';
  if (token.lifetime.expiresAt > origin.lifetime.expiresAt) return 'outlives its origin';
  for (const { container, verbs: wanted } of token.contexts) {
    // A container's own context hides the one for all containers here, though not when a request is judged.
    const granted =
      origin.contexts.find((each) => each.container === container) ??
      origin.contexts.find((each) => each.container === undefined);
    const extra = wanted.find((verb) => !granted?.verbs.includes(verb));
    if (extra) return `allows ${extra} in ${container ?? 'all containers'}, which its origin does not`;
  }
  return undefined;
}

/** The token, then each of its origins. */
export function chainOf(token: SessionTokenV2): SessionTokenV2[] {
  const chain = [token];
  for (let link = token.origin; link !== undefined; link = link.origin) chain.push(link);
  return chain;
}

/** The first rule that the token or an origin breaks, signatures aside. */
export function sessionV2Problem(token: SessionTokenV2, standsFor: NameCheck): string | undefined {
  const chain = chainOf(token);
  if (chain.length - 1 > MAX_DELEGATIONS) return `is delegated more than ${MAX_DELEGATIONS} times`;
  for (const link of chain) {
    const problem = fieldProblem(link) ?? (link.origin && delegationProblem(link, link.origin, standsFor));
    if (problem) return link === token ? problem : `has an origin that ${problem}`;
  }
  return undefined;
}

export function verifySessionV2(token: SessionTokenV2, { magic, names }: VerifyTokenOptions): void {
  const problem = sessionV2Problem(token, nameCheckOf(names));
  if (problem) throw unsoundToken('session token', problem);
  for (const link of chainOf(token)) {
    verifyIssue(link === token ? 'session token' : "session token's origin", link, sessionV2Body(link), magic);
  }
}
