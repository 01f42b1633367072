import { isIPv6 } from 'node:net';
import { InvalidInputError, quote } from '../../core/errors.js';

export interface GrpcTarget {
  /** A name, an IPv4 address, or an IPv6 address in brackets. */
  readonly host: string;
  readonly port: number;
  readonly secure: boolean;
}

const URL_FORM = /^(?:(grpcs?):\/\/)?(\[[\da-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?\/?$/i;
const MULTIADDR_FORM = /^\/(?:ip4|ip6|dns|dns4|dns6)\/([\w.:-]+)\/tcp\/(\d{1,5})(\/tls)?\/?$/i;
const TLS_PORT = 443;

function match(text: string): GrpcTarget | undefined {
  const [, name, multiaddrPort, tls] = MULTIADDR_FORM.exec(text) ?? [];
  if (name !== undefined) {
    return { host: name.includes(':') ? `[${name}]` : name, port: Number(multiaddrPort), secure: tls !== undefined };
  }
  const [, scheme, host, port] = URL_FORM.exec(text) ?? [];
  const secure = scheme?.toLowerCase() === 'grpcs';
  return host === undefined ? undefined : { host, port: Number(port ?? (secure ? TLS_PORT : 0)), secure };
}

/** Reads `grpc://host:port`, `grpcs://host[:port]`, `host:port`, or a multiaddr such as `/dns4/host/tcp/8082/tls`. */
export function parseEndpoint(endpoint: string): GrpcTarget {
  const target = typeof endpoint === 'string' ? match(endpoint.trim()) : undefined;
  const hostIsValid = target !== undefined && (!target.host.startsWith('[') || isIPv6(target.host.slice(1, -1)));
  if (hostIsValid && target.port >= 1 && target.port <= 0xffff) return target;
  // What comes before an @ may be a password.
  const shown = quote(typeof endpoint === 'string' ? endpoint.slice(endpoint.lastIndexOf('@') + 1) : endpoint);
  throw new InvalidInputError(
    `The endpoint ${shown} is not grpc://host:port, grpcs://host:port, host:port or /dns4/host/tcp/port.`,
    { code: 'INVALID_ENDPOINT' },
  );
}

export function formatEndpoint({ host, port, secure }: GrpcTarget): string {
  return `${secure ? 'grpcs' : 'grpc'}://${host}:${port}`;
}
