import { NeoFsClient } from '../../neofs/client/client.js';
import { decodeBearerToken, decodeSessionToken } from '../../neofs/model/tokens/files.js';
import { type Context, QUERY_TIMEOUT } from '../context.js';
import { readDocument } from '../files.js';
import { type KeyOptions, loadKey, missingKey } from '../keys.js';

/** The key, and the files of the tokens to present. */
export interface AccessOptions extends KeyOptions {
  readonly bearer?: string;
  readonly session?: string;
}

export interface FsConnection {
  readonly fs: NeoFsClient;
  readonly signal: AbortSignal;
}

interface Needs {
  /** What a throwaway key stores, nobody could ever change or remove. */
  readonly key?: boolean;
  /** A query is given up on when the node is slow to answer. A transfer takes as long as its size asks. */
  readonly query?: boolean;
}

export async function connectFs(context: Context, options: AccessOptions, needs: Needs = {}): Promise<FsConnection> {
  const endpoints = [context.endpoint('neofs')];
  const bearerToken = options.bearer === undefined ? undefined : decodeBearerToken(await readDocument(options.bearer));
  const session = options.session === undefined ? undefined : decodeSessionToken(await readDocument(options.session));
  const signer = await loadKey(options);
  if (signer === undefined && needs.key) throw missingKey();
  const signal = context.deadline();
  const timeout = context.options.timeout ?? QUERY_TIMEOUT;
  const messageTimeout = needs.query ? timeout : undefined;
  const settings = { endpoints, signer, bearerToken, session, signal, timeout, messageTimeout };
  return { fs: context.use(await NeoFsClient.connect(settings)), signal };
}

/** For what anyone may read, so that a wallet stays locked. */
export const connectPublicly = (context: Context, { bearer, session }: AccessOptions): Promise<FsConnection> =>
  connectFs(context, { bearer, session }, { query: true });
