import { bytesToBase64 } from '../../core/bytes.js';
import { DecodeError, InvalidInputError, NeoError, quote } from '../../core/errors.js';
import type { Account } from '../../core/keys/account.js';
import { type Expiry, toLastEpoch } from '../../neofs/model/expiry.js';
import { type ObjectAddress, parseId } from '../../neofs/model/ids.js';
import type { BearerToken } from '../../neofs/model/tokens/bearer.js';
import * as tokens from '../../neofs/model/tokens/index.js';
import type { SessionToken } from '../../neofs/model/tokens/session.js';
import type { SessionVerb } from '../../neofs/model/tokens/verbs.js';
import { resolveAddress } from '../chain/session.js';
import type { Context } from '../context.js';
import { readDocument, writeNewFile } from '../files.js';
import { type KeyOptions, loadKey, missingKey } from '../keys.js';
import { epochText } from '../neofs/change.js';
import { type EaclOptions, requireEacl } from '../neofs/eacl-text.js';
import { listObjects } from '../neofs/listing.js';
import { nameOf, parseLocation } from '../neofs/location.js';
import { tokenRows } from '../neofs/token-text.js';
import { plainJson } from '../terminal/plain-json.js';
import { type Row, countOf, rowsOf, table } from '../terminal/text.js';
import { type AccessOptions, type FsConnection, connectFs, connectPublicly } from './connect-fs.js';

interface IssueOptions extends AccessOptions {
  readonly to?: string;
  readonly expires: Expiry;
  readonly output?: string;
}

const MAX_NAMES_SHOWN = 10;

const isBearer = (token: BearerToken | SessionToken): token is BearerToken => 'eacl' in token;

async function handOver(context: Context, token: BearerToken | SessionToken, rows: Row[], out?: string): Promise<void> {
  if (out !== undefined) {
    await writeNewFile(
      out,
      `${isBearer(token) ? tokens.bearerTokenToJson(token) : tokens.sessionTokenToJson(token)}\n`,
    );
  }
  context.tell(table(rows));
  if (out !== undefined) {
    context.print({ path: out }, out);
    return;
  }
  const text = bytesToBase64(isBearer(token) ? tokens.encodeBearerToken(token) : tokens.encodeSessionToken(token));
  context.print({ token: text }, text);
}

async function issuerOf(options: KeyOptions): Promise<Account> {
  const key = await loadKey(options);
  if (key === undefined) throw missingKey();
  return key;
}

interface Shared {
  readonly address: ObjectAddress;
  readonly name: string | undefined;
}

/** An object, or with a slash at its end a folder, or a container alone for all its files. */
async function objectsAt(connection: FsConnection, text: string): Promise<Shared[]> {
  const [, container, path] = /^([^/]*)(?:\/(.*\/)?)?$/s.exec(text) ?? [];
  if (container === undefined) {
    const address = await parseLocation(text, ' To share a folder, end its name with a slash.')(connection);
    const { attributes } = await connection.fs.objects.head(address, { signal: connection.signal });
    return [{ address, name: nameOf(attributes) }];
  }
  const listed = await listObjects(connection, parseId(container, 'The container ID'), path);
  if (listed.length === 0) throw new NeoError('OBJECT_NOT_FOUND', `There are no objects in ${quote(text)}.`);
  const newest = listed.filter(({ isNewest }) => isNewest);
  return newest.map(({ name, hit }) => ({ address: { container: hit.container, object: hit.object }, name }));
}

function adviseShareable(error: unknown): never {
  if (!(error instanceof NeoError) || error.code !== 'CANNOT_SHARE') throw error;
  const message = error.message.replace(/Create a container with .*/, 'Create a container with --shareable.');
  throw new NeoError(error.code, message, { cause: error });
}

export async function shareObjects(context: Context, texts: readonly string[], options: IssueOptions): Promise<void> {
  const grantee = options.to === undefined ? undefined : await resolveAddress(context, options.to);
  const { fs, signal } = await connectFs(context, options, { key: true });
  const shared = (await Promise.all(texts.map((text) => objectsAt({ fs, signal }, text)))).flat();
  const objects = shared.map(({ address }) => address);
  const names = shared.slice(0, MAX_NAMES_SHOWN).map(({ address, name }) => name ?? address.object);
  if (shared.length > names.length) names.push(`and ${countOf(shared.length - names.length, 'more object')}`);
  const token = await fs.objects.share(objects, { grantee, expiresAt: options.expires, signal }).catch(adviseShareable);
  const rows: Row[] = [
    ...rowsOf('Shares', names),
    ['With', grantee ?? 'ANYONE who has the token'],
    ['Through', `${epochText(token.lifetime.expiresAt, await fs.network.info({ signal }))}; it cannot be revoked`],
  ];
  await handOver(context, token, rows, options.output);
}

export async function issueBearer(context: Context, text: string, options: IssueOptions & EaclOptions): Promise<void> {
  const eacl = await requireEacl(options, parseId(text, 'The container ID'));
  const grantee = options.to === undefined ? undefined : await resolveAddress(context, options.to);
  const issuer = await issuerOf(options);
  let expiresAt = options.expires;
  if (expiresAt instanceof Date) {
    const { fs, signal } = await connectPublicly(context, {});
    expiresAt = toLastEpoch(expiresAt, await fs.network.info({ signal }), '--expires');
  }
  const token = await tokens.createBearerToken(issuer, { eacl, grantee, lifetime: { expiresAt } });
  await handOver(context, token, tokenRows(token), options.output);
}

export async function issueSession(
  context: Context,
  text: string,
  options: IssueOptions & { to: string; verbs: string; final?: boolean },
): Promise<void> {
  const container = text === 'all' ? undefined : parseId(text, 'The container ID');
  const { expires: expiresAt, session, final } = options;
  if (!(expiresAt instanceof Date)) throw new InvalidInputError('A session must end at a time, not at an epoch.');
  const origin = session === undefined ? undefined : tokens.decodeSessionToken(await readDocument(session));
  if (origin?.version === 1) throw new InvalidInputError('A session of version 1 cannot be passed on.');
  // The library refuses a verb that it does not know.
  const verbs = options.verbs.split(',').map((verb) => (verb.includes('.') ? verb : `object.${verb}`) as SessionVerb);
  const subjects = [await resolveAddress(context, options.to)];
  const settings = { subjects, contexts: [{ container, verbs }], lifetime: { expiresAt }, origin, final };
  const token = await tokens.createSessionTokenV2(await issuerOf(options), settings);
  await handOver(context, token, tokenRows(token), options.output);
}

function attempt<Value>(work: () => Value): Value | NeoError {
  try {
    return work();
  } catch (error) {
    if (error instanceof NeoError) return error;
    throw error;
  }
}

export async function showToken(context: Context, path: string): Promise<void> {
  const source = await readDocument(path);
  const readings = [attempt(() => tokens.decodeBearerToken(source)), attempt(() => tokens.decodeSessionToken(source))];
  const checked = readings.flatMap((token) => {
    if (token instanceof NeoError) return [];
    const problem = attempt(() =>
      isBearer(token) ? tokens.verifyBearerToken(token) : tokens.verifySessionToken(token),
    );
    return [{ token, problem: problem instanceof NeoError ? problem.message : null }];
  });
  // The binary forms carry no mark of their kind, so a signature that holds decides.
  const best = checked.find(({ problem }) => problem === null) ?? checked[0];
  if (best === undefined) {
    const reasons = (readings as NeoError[]).map(({ message }) => message).join(' ');
    throw new DecodeError(`${quote(path)} holds neither kind of token. ${reasons}`, { cause: readings[0] });
  }
  const { token, problem } = best;
  context.print(
    { kind: isBearer(token) ? 'bearer' : 'session', problem, token: plainJson(token) },
    table([...tokenRows(token), ['Signature', problem === null ? 'valid' : `NOT valid. ${problem}`]]),
  );
}
