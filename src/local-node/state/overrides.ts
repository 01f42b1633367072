import { isBytes } from '../../core/bytes.js';
import { ClosedError, InvalidInputError, quote } from '../../core/errors.js';
import { array, object, string } from '../../core/json/values.js';
import { type AccessRequest, evaluateAccessRules } from '../../neofs/model/ape/evaluate.js';
import { readRules, rulesShape } from '../../neofs/model/ape/json.js';
import { parseAccessRules } from '../../neofs/model/ape/parse.js';
import type { AccessAction, AccessRule } from '../../neofs/model/ape/rule.js';
import { NeoFsError } from '../../neofs/model/status.js';
import { KeyedMutex } from '../../storage/concurrency/keyed-mutex.js';
import { denied } from '../refusals.js';
import { readStateFile, requireWritable, updateStateFile, writeStateFile } from './files.js';

/** Access policy rules under a name. */
export interface AccessChain {
  readonly id: string;
  readonly rules: readonly AccessRule[];
}

/** The node operator's own rules. They are checked first: a denial in any chain is final, and so is an allow. */
export interface AccessOverrides {
  /** Adds a chain, or replaces the one with that ID. `rules` is rule text, a file's bytes, or parsed rules. */
  add(id: string, rules: string | Uint8Array | readonly AccessRule[]): Promise<void>;
  /** Every chain, oldest first. */
  list(): AccessChain[];
  get(id: string): AccessChain | undefined;
  /** Gives whether there was such a chain. */
  remove(id: string): Promise<boolean>;
}

const MAX_ID_LENGTH = 256;
const fileShape = array(object<AccessChain>({ id: string, rules: rulesShape }));

export class OverrideStore implements AccessOverrides {
  readonly #path: string;
  readonly #readOnly: boolean;
  readonly #mutex = new KeyedMutex();
  #chains: readonly AccessChain[] = [];
  #actions = new Set<AccessAction>();
  #closed = false;

  private constructor(path: string, readOnly: boolean) {
    this.#path = path;
    this.#readOnly = readOnly;
  }

  static async open(path: string, readOnly: boolean): Promise<OverrideStore> {
    const store = new OverrideStore(path, readOnly);
    store.#use((await readStateFile(path, fileShape)) ?? []);
    return store;
  }

  get [Symbol.toStringTag](): string {
    return 'AccessOverrides';
  }

  #use(chains: readonly AccessChain[]): void {
    this.#chains = chains;
    this.#actions = new Set(chains.flatMap(({ rules }) => rules.flatMap(({ actions }) => actions)));
  }

  /** Gives whether the chain was there before. */
  #replace(id: string, replacement: AccessChain[]): Promise<boolean> {
    if (this.#closed) throw new ClosedError('The local node is closed.');
    requireWritable(this.#readOnly);
    return this.#mutex.run('', async () => {
      const index = this.#chains.findIndex((chain) => chain.id === id);
      const chains = index < 0 ? [...this.#chains, ...replacement] : this.#chains.toSpliced(index, 1, ...replacement);
      await writeStateFile(this.#path, fileShape, chains);
      this.#use(chains);
      return index >= 0;
    });
  }

  async add(id: string, rules: string | Uint8Array | readonly AccessRule[]): Promise<void> {
    if (typeof id !== 'string' || id === '' || id.length > MAX_ID_LENGTH) {
      throw new InvalidInputError(`A chain's ID must be text of 1 to ${MAX_ID_LENGTH} characters, not ${quote(id)}.`);
    }
    const isText = typeof rules === 'string' || isBytes(rules);
    const chain = { id, rules: isText ? parseAccessRules(rules) : readRules(rules) };
    // An empty file must not quietly replace a chain of denials.
    if (chain.rules.length === 0)
      throw new InvalidInputError(`The chain ${quote(id)} has no rules. To end it, use remove.`);
    await this.#replace(id, [chain]);
  }

  list(): AccessChain[] {
    return structuredClone([...this.#chains]);
  }

  get(id: string): AccessChain | undefined {
    return structuredClone(this.#chains.find((chain) => chain.id === id));
  }

  async remove(id: string): Promise<boolean> {
    return this.#replace(id, []);
  }

  /** Whether any rule is about the action, and so whether it is worth describing a request. */
  concern(action: AccessAction): boolean {
    return this.#actions.has(action);
  }

  /** Throws if a rule denies the request under any of its descriptions. Gives whether one allows it. */
  allow(...descriptions: readonly AccessRequest[]): boolean {
    let allowed = false;
    for (const { id, rules } of this.#chains) {
      for (const request of descriptions) {
        const decision = evaluateAccessRules(rules, request);
        allowed ||= decision.status === 'allow';
        if (decision.status === 'allow' || decision.status === 'no-match') continue;
        const reason = `${request.action} is denied by rule ${decision.index + 1} of the override ${quote(id)}`;
        throw decision.status === 'deny' ? denied(reason) : new NeoFsError('QUOTA_EXCEEDED', reason);
      }
    }
    return allowed;
  }

  copyTo(path: string): Promise<void> {
    return updateStateFile(path, fileShape, this.#chains);
  }

  /** Waits for the changes under way. */
  close(): Promise<void> {
    this.#closed = true;
    return this.#mutex.run('', async () => undefined);
  }
}
