import { bytesToBase64, utf8ToBytes } from '../../core/bytes.js';
import { InvalidInputError } from '../../core/errors.js';

/** How to reach one node. */
export interface Endpoint {
  /** Without a user or a password. */
  readonly url: string;
  /** For messages. It leaves out the path and the query, where providers put API keys. */
  readonly name: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly maxReplyBytes: number;
}

function credentialsOf({ username, password }: URL): Record<string, string> {
  if (username === '' && password === '') return {};
  return { authorization: `Basic ${bytesToBase64(utf8ToBytes(decodeURIComponent(`${username}:${password}`)))}` };
}

// The errors here drop their causes, which quote the URL or the header, and either may hold a secret.
export function parseEndpoint(text: string | URL, extraHeaders: Endpoint['headers'], maxReplyBytes: number): Endpoint {
  let url: URL | undefined;
  let credentials: Record<string, string> = {};
  try {
    url = new URL(String(text).trim());
    credentials = credentialsOf(url);
  } catch {
    url = undefined;
  }
  if (url === undefined || !/^(http|ws)s?:$/.test(url.protocol)) {
    throw new InvalidInputError(
      "A node's URL must start with http://, https://, ws:// or wss:// and be well formed, as in http://127.0.0.1:10332.",
      { code: 'INVALID_URL' },
    );
  }
  url.username = '';
  url.password = '';
  url.hash = '';
  const headers = credentials;
  for (const [name, value] of Object.entries(extraHeaders)) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name) || typeof value !== 'string' || /[^\t\x20-\x7e]/.test(value.trim())) {
      throw new InvalidInputError("A header's name must be one word, and its value one line of ASCII text.");
    }
    headers[name.toLowerCase()] = value.trim();
  }
  return { url: url.href, name: url.origin, headers, maxReplyBytes };
}
