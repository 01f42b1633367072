import type { ObjectHeader } from '../../neofs/model/header.js';
import {
  ID_LENGTH,
  KEY_LENGTH,
  type Key,
  type RawId,
  containerOf,
  objectOf,
  rawId,
  siblingKey,
  textId,
} from '../key.js';
import { type StoredObject, embeddedParent, expirationOf, isRoot, targetOf } from '../stored-object.js';
import { fieldOf, indexKeys, isHeaderField } from './fields.js';
import type { OrderedStore } from './ordered-store.js';
import { type Copy, type FileName, ObjectRecord, fileOf, isCopyIn } from './record.js';
import { SCHEMA_VERSION, Table } from './tables.js';

/** What a lock, a tombstone or a deletion mark says about an object, which need not be stored. */
export interface Claim {
  readonly kind: 'LOCK' | 'TOMBSTONE' | 'mark';
  /** The lock or tombstone. */
  readonly by?: RawId;
  /** A lock's last epoch. */
  readonly until?: string | undefined;
}

/** These count what is stored, be it deleted or not. */
export interface ContainerState {
  roots: number;
  rootBytes: number;
  physical: number;
  physicalBytes: number;
  tombstones: number;
  locks: number;
  /** Header fields are indexed once a search has needed it. `false` while that index is being filled. */
  readonly indexed: Record<string, boolean>;
}

/** A tree as the metabase last knew it. */
export interface TreeState {
  readonly id: string;
  /** What its stamp said. If it says something else, one of the two has been restored or replaced. */
  token: string;
  /** Whether all of its files are known. */
  isKnown: boolean;
  /** Its disk is new, so the files that are noted for it may not be there. */
  wasReplaced?: boolean;
  /** Some of its combined files may be mostly dead. */
  needsPacking?: boolean;
}

interface Summary {
  readonly schema: number;
  /** The journal's last generation that is included. */
  generation: number;
  /** By slot. */
  readonly trees: Record<number, TreeState>;
  /** Of the journal's file, which a copy does not share. */
  identity: string;
  /** Targets with claims. While there are none, no read has to look for any. */
  claimed: number;
  cachedObjects: number;
  cachedBytes: number;
  damagedFiles: number;
  weakObjects: number;
  /** Of the files on each tree, by slot. */
  readonly treeBytes: Record<number, number>;
  /** The rule and the shards for which the search for weak objects was last begun. */
  surveyed: string;
  /** The last key that this search has passed, while it is under way. */
  surveyAfter?: string | undefined;
  /** The same for the scrub, and the time at which the last one ended. */
  scrubAfter?: string | undefined;
  scrubbedAt: number;
  /** By the scrub that is under way. */
  scrubbedObjects?: number | undefined;
}

const NO_CLAIMS: readonly Claim[] = [];

export const epochKey = (epoch: bigint): string => epoch.toString(16).padStart(16, '0');
const fileKey = ({ key, slot, id }: FileName): string => key + String.fromCharCode(slot) + id;

/** Names the chain of parts that an object is in. With the owner in it, nobody can join another's chain. */
export function chainOf(key: Key, { split, owner }: ObjectHeader): string | undefined {
  if (split === undefined) return undefined;
  const isFirst = split.parentHeader !== undefined && split.parent === undefined;
  const name = split.first ?? (split.splitId && Buffer.from(split.splitId).toString('base64url').slice(0, 64));
  if (name === undefined && !isFirst) return undefined;
  return `${containerOf(key)}${name ?? textId(objectOf(key))} ${owner} `;
}

/** The index of what the files hold. It keeps facts and applies no rules, so their order does not matter. */
export class Metabase {
  readonly store: OrderedStore;
  readonly summary: Summary;
  /** A new file has no summary until it is complete. */
  readonly isComplete: boolean;
  readonly #changedContainers = new Map<RawId, ContainerState>();

  constructor(store: OrderedStore) {
    this.store = store;
    const summary = store.getJson<Summary>(Table.summary);
    this.isComplete = summary?.schema === SCHEMA_VERSION;
    this.summary = summary ?? {
      schema: SCHEMA_VERSION,
      generation: 0,
      trees: {},
      identity: '',
      claimed: 0,
      cachedObjects: 0,
      cachedBytes: 0,
      damagedFiles: 0,
      weakObjects: 0,
      treeBytes: {},
      surveyed: '',
      scrubbedAt: Date.now(),
    };
  }

  /** Sets the changes so far aside, for `store.writeFrozen`. A `generation` declares the metabase complete. */
  freeze(generation?: number): void {
    for (const [container, state] of this.#changedContainers) {
      this.store.setJson(Table.containers + container, state.physical > 0 ? state : undefined);
    }
    this.#changedContainers.clear();
    if (generation !== undefined) this.store.setJson(Table.summary, Object.assign(this.summary, { generation }));
    this.store.freeze();
  }

  /** For a change to `summary` alone, which would not otherwise be written. */
  touch(): void {
    // Not the summary itself: with that, a metabase that is still being filled would pass for complete.
    this.store.delete(`${Table.summary}touched`);
  }

  record(key: Key): ObjectRecord | undefined {
    const value = this.store.get(Table.objects + key);
    return value && ObjectRecord.decode(key, value);
  }

  hasFile(file: FileName): boolean {
    return this.record(file.key)?.copies.some((copy) => isCopyIn(file, copy)) ?? false;
  }

  /** Adds files, or takes note of their new extents. Gives the object's other files. */
  addCopies(object: StoredObject, added: readonly Copy[]): Copy[] {
    const { key, header, head } = object;
    const earlier = this.record(key)?.copies;
    if (earlier === undefined) this.#create(object);
    if (this.summary.damagedFiles > 0) for (const copy of added) this.setDamaged(fileOf(key, copy), false);
    const kept = earlier?.filter((old) => !added.some((copy) => isCopyIn(fileOf(key, copy), old))) ?? [];
    this.#write(new ObjectRecord(key, [...kept, ...added], head.header, head.signature), header, earlier ?? []);
    return kept;
  }

  removeFile(file: FileName): void {
    this.setDamaged(file, false);
    const record = this.record(file.key);
    if (record === undefined) return;
    const copies = record.copies.filter((copy) => !isCopyIn(file, copy));
    this.#write(record.withCopies(copies), record.header, record.copies);
    this.#dropIfUnused(file.key);
  }

  claims(key: Key): readonly Claim[] {
    if (this.summary.claimed === 0) return NO_CLAIMS;
    return this.store.getJson<Claim[]>(Table.claims + key) ?? NO_CLAIMS;
  }

  setMark(key: Key, marked: boolean): void {
    this.#setClaim(key, { kind: 'mark' }, marked);
  }

  children(key: Key): Key[] {
    return this.store.suffixes(Table.children + key).map((id) => containerOf(key) + id);
  }

  chainMembers(chain: string): Key[] {
    return this.store.suffixes(Table.chainMembers + chain).map((id) => containerOf(chain) + id);
  }

  /** There can be several: objects that start alike share their first parts. */
  chainParents(chain: string): Key[] {
    const ids = this.store.suffixes(Table.chainParents + chain).map((pair) => pair.slice(0, ID_LENGTH));
    return [...new Set(ids)].map((id) => containerOf(chain) + id);
  }

  setStray(file: FileName, present: boolean): void {
    this.#setKey(Table.strays + fileKey(file), present);
  }

  /** Those whose key starts with `prefix`. */
  strays(prefix = ''): FileName[] {
    return this.#filesIn(Table.strays, prefix);
  }

  setDamaged(file: FileName, present: boolean): void {
    if (present || this.summary.damagedFiles > 0) {
      this.summary.damagedFiles += this.#toggle(Table.damaged + fileKey(file), present);
    }
  }

  /** Those whose key starts with `prefix`. */
  damaged(prefix = ''): FileName[] {
    return this.summary.damagedFiles === 0 ? [] : this.#filesIn(Table.damaged, prefix);
  }

  setWeak(key: Key, present: boolean): void {
    if (present || this.summary.weakObjects > 0) this.summary.weakObjects += this.#toggle(Table.weak + key, present);
  }

  backupTokens(backup: string): readonly string[] | undefined {
    return this.store.getJson<string[]>(Table.backups + backup);
  }

  setBackupTokens(backup: string, tokens: readonly string[]): void {
    this.store.setJson(Table.backups + backup, tokens);
  }

  /** From now on, no backup takes it that what is missing here was deleted. */
  forgetBackups(): void {
    for (const backup of this.store.suffixes(Table.backups)) this.store.delete(Table.backups + backup);
  }

  containers(): RawId[] {
    return [...new Set([...this.store.suffixes(Table.containers), ...this.#changedContainers.keys()])];
  }

  container(container: RawId): Readonly<ContainerState> {
    const state =
      this.#changedContainers.get(container) ?? this.store.getJson<ContainerState>(Table.containers + container);
    return state ?? { roots: 0, rootBytes: 0, physical: 0, physicalBytes: 0, tombstones: 0, locks: 0, indexed: {} };
  }

  /** From now on, changes to the container's objects keep this field's index current. */
  setIndexed(container: RawId, field: string, filled: boolean): void {
    this.#changeContainer(container).indexed[field] = filled;
  }

  indexField(key: Key, header: ObjectHeader, name: string, present = true): void {
    const value = fieldOf(header, name);
    if (value !== undefined) for (const entry of indexKeys(key, name, value)) this.#setKey(entry, present);
  }

  #create({ key, header }: StoredObject): void {
    const parent = embeddedParent(header);
    if (parent !== undefined && this.record(parent.key) === undefined) {
      this.addCopies(parent, []);
    }
    this.#index(key, header, true);
    if (this.claims(key).some(({ kind }) => kind !== 'LOCK')) this.#setKey(Table.garbage + key, true);
  }

  #dropIfUnused(key: Key): void {
    const record = this.record(key);
    if (record === undefined || record.copies.length > 0) return;
    if (this.store.suffixes(Table.children + key, 1).length > 0) return;
    this.store.delete(Table.objects + key);
    this.setWeak(key, false);
    this.#index(key, record.header, false);
    const parent = record.header.split?.parent;
    if (parent !== undefined) this.#dropIfUnused(siblingKey(key, parent));
  }

  /** Adds or removes all that follows from a header. */
  #index(key: Key, header: ObjectHeader, present: boolean): void {
    const state = this.#changeContainer(containerOf(key));
    const sign = present ? 1 : -1;
    if (isRoot(header)) {
      state.roots += sign;
      state.rootBytes += sign * header.size;
    }
    if (header.type === 'TOMBSTONE') state.tombstones += sign;
    if (header.type === 'LOCK') state.locks += sign;

    for (const name of header.attributes.keys()) if (!isHeaderField(name)) this.indexField(key, header, name, present);
    for (const name in state.indexed) this.indexField(key, header, name, present);

    const expiration = expirationOf(header);
    if (expiration !== undefined) this.#setKey(Table.expirations + epochKey(expiration) + key, present);
    const target = targetOf({ key, header });
    if (target !== undefined) {
      const kind = header.type as Claim['kind'];
      this.#setClaim(target, { kind, by: objectOf(key), until: expiration?.toString() }, present);
    }

    if (header.split === undefined) return;
    const parent = header.split.parent === undefined ? undefined : rawId(header.split.parent);
    const chain = chainOf(key, header);
    if (parent) this.#setKey(Table.children + containerOf(key) + parent + objectOf(key), present);
    if (chain) this.#setKey(Table.chainMembers + chain + objectOf(key), present);
    if (parent && chain) this.#setKey(Table.chainParents + chain + parent + objectOf(key), present);
  }

  #write(record: ObjectRecord, { size }: ObjectHeader, earlier: readonly Copy[]): void {
    const { key, copies } = record;
    const physical = Number(copies.length > 0) - Number(earlier.length > 0);
    const state = this.#changeContainer(containerOf(key));
    state.physical += physical;
    state.physicalBytes += physical * size;
    const cached = Number(copies.some((copy) => copy.cached)) - Number(earlier.some((copy) => copy.cached));
    this.summary.cachedObjects += cached;
    this.summary.cachedBytes += cached * size;
    const { treeBytes } = this.summary;
    for (const copy of earlier) treeBytes[copy.slot]! -= copy.size;
    for (const copy of copies) treeBytes[copy.slot] = (treeBytes[copy.slot] ?? 0) + copy.size;
    if (cached !== 0) this.#setKey(Table.cached + key, cached > 0);
    this.store.set(Table.objects + key, record.encode());
  }

  #setClaim(target: Key, claim: Claim, present: boolean): void {
    const earlier = this.claims(target);
    const claims = earlier.filter(({ by }) => by !== claim.by);
    if (present) claims.push(claim);
    this.summary.claimed += Math.sign(claims.length) - Math.sign(earlier.length);
    this.store.setJson(Table.claims + target, claims.length > 0 ? claims : undefined);
    const isGarbage = claims.some(({ kind }) => kind !== 'LOCK');
    if (claim.kind !== 'LOCK') this.#setKey(Table.garbage + target, isGarbage);
  }

  #changeContainer(container: RawId): ContainerState {
    const state = this.container(container);
    this.#changedContainers.set(container, state);
    return state;
  }

  #filesIn(table: string, prefix: string): FileName[] {
    return this.store.suffixes(table + prefix).map((suffix) => {
      const entry = prefix + suffix;
      return { key: entry.slice(0, KEY_LENGTH), slot: entry.charCodeAt(KEY_LENGTH), id: entry.slice(KEY_LENGTH + 1) };
    });
  }

  /** Gives the change in the number of keys. */
  #toggle(key: string, present: boolean): number {
    const change = Number(present) - Number(this.store.get(key) !== undefined);
    if (change !== 0) this.#setKey(key, present);
    return change;
  }

  #setKey(key: string, present: boolean): void {
    if (present) this.store.add(key);
    else this.store.delete(key);
  }
}
