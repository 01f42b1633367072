import { Account } from '../../core/keys/account.js';

// Anyone may open a session. A client whose key was dropped is told so, and opens another.
const MAX_SESSIONS = 10_000;

interface SessionKey {
  readonly account: Account;
  readonly expiration: bigint;
}

/** The keys that the node has made for sessions. They are never written down. */
export class SessionKeys {
  readonly #keys = new Map<string, SessionKey>();

  create(expiration: bigint): Account {
    if (this.#keys.size === MAX_SESSIONS) this.#keys.delete(this.#keys.keys().next().value!);
    const account = Account.generate();
    this.#keys.set(account.address, { account, expiration });
    return account;
  }

  find(addresses: readonly string[]): SessionKey | undefined {
    return addresses.map((address) => this.#keys.get(address)).find((key) => key !== undefined);
  }

  clear(): void {
    this.#keys.clear();
  }
}
