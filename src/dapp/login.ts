import { InvalidInputError, quote } from '../core/errors.js';
import { requireKnownOptions } from '../core/options.js';
import { type WaitOptions, withDeadline } from '../core/wait.js';
import { type WalletConnection, connectionOf, mismatch } from './connection.js';
import {
  type LoginChallenge,
  type LoginResponse,
  type SignedLogin,
  isHostName,
  isSignedFor,
  loginText,
  readChallenge,
  signedLoginJson,
} from './login-payloads.js';
import { signMessage } from './messages.js';
import { MAINNET_MAGIC, TESTNET_MAGIC } from './networks.js';
import { readReply } from './replies.js';

function requireOwnDomain(domain: string): void {
  if (!isHostName(domain)) throw new InvalidInputError(`A challenge's domain must be a host, not ${quote(domain)}.`);
  const host = (globalThis as { location?: { hostname?: string } }).location?.hostname;
  if (!host || host.toLowerCase() === domain.toLowerCase()) return;
  throw new InvalidInputError(`The challenge is for ${quote(domain)}, but this page is on ${quote(host)}.`);
}

function chooseNetwork({ name, magic }: WalletConnection, networks: readonly number[]): number {
  const isPrivate = (each: number): boolean => each !== MAINNET_MAGIC && each !== TESTNET_MAGIC;
  const network = networks.find((each) => (magic === undefined ? isPrivate(each) : each === magic));
  if (network !== undefined) return network;
  throw new InvalidInputError(`${quote(name)} is on none of the challenge's networks (${networks.join(', ')}).`, {
    code: 'WRONG_NETWORK',
  });
}

/**
 * Answers a server's challenge, for a {@link LoginVerifier} to check. A wallet that has NEP-20 answers by that. Any
 * other signs the same facts as a message, with the domain in its first line.
 */
export async function logIn(
  wallet: WalletConnection,
  challenge: LoginChallenge,
  options: WaitOptions = {},
): Promise<LoginResponse> {
  requireKnownOptions(options, { signal: true, timeout: true }, 'logIn');
  const connection = connectionOf(wallet);
  const { domain, networks, nonce } = readChallenge(challenge);
  requireOwnDomain(domain);
  const { name, address, scriptHash: account } = wallet;
  const claim = { account, nonce, network: chooseNetwork(wallet, networks), timestamp: Math.floor(Date.now() / 1000) };
  const shape = signedLoginJson();
  const sign = async (): Promise<SignedLogin> => {
    const { authenticate } = connection.driver;
    if (authenticate) return readReply(shape, await connection.ask(() => authenticate({ ...challenge })));
    const signed = await signMessage(wallet, loginText(claim, domain));
    return { ...claim, ...signed, salt: signed.salt, algorithm: 'ECDSA-P256' };
  };
  const login = await withDeadline(options, 'Logging in', sign);
  const isAsAsked = login.account === account && login.nonce === nonce && networks.includes(login.network);
  if (isAsAsked && isSignedFor(login, domain)) return shape.write(login) as unknown as LoginResponse;
  throw mismatch(name, `this challenge for ${domain} as ${address}`);
}
