import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { NeoError } from '../../core/errors.js';
import { visitAll } from '../concurrency/settle.js';
import { StorageError, corruptObject, hasCode, isShortage } from '../errors.js';
import { unlessMissing } from '../files/durable.js';
import { type Key, addressOf, containerOf, nameOf } from '../key.js';
import { chainEndingIn } from '../metabase/family.js';
import { type ObjectRecord, fileAddress, fileOf } from '../metabase/record.js';
import { isDead, isLocked, livingRecord, parentsOf, stateOf } from '../metabase/states.js';
import { causeOf } from '../operations.js';
import { isEnough } from '../store/health.js';
import { openStore } from '../store/open.js';
import { refreshVolumes } from '../store/presence.js';
import { type ScanReport, type ScanWatchers, type StorageProblem, unidentifiedFiles } from '../store/scan.js';
import type { Store } from '../store/store.js';
import { targetOf } from '../stored-object.js';
import { keyPages } from '../upkeep/pages.js';
import { type Services, servicesOf } from '../upkeep/services.js';
import { BACKUP_LAYOUT } from './backup.js';

const OBJECTS_AT_ONCE = 64;
/**
 * An object that has expired needs its lock first, and a link all that it lists. A last part brings the earlier ones
 * with it, so the turn of those is for what no last part has brought.
 */
const TURNS = ['locks', 'objects', 'earlier parts', 'links'] as const;

type Turn = (typeof TURNS)[number];
type Watchers = ScanWatchers & { readonly signal: Cancellation };

function turnOf({ header: { type, split } }: ObjectRecord): Turn {
  if (type === 'LOCK') return 'locks';
  if (type === 'LINK') return 'links';
  return split !== undefined && split.parent === undefined ? 'earlier parts' : 'objects';
}

/** Whether the store would take this object, and has too few files of it. The metabase may know of files that are gone. */
async function isLacking(store: Store, { key, header }: ObjectRecord): Promise<boolean> {
  if (store.deletedContainers.has(containerOf(key)) || isDead(stateOf(store, key, header))) return false;
  const found = [];
  for (const copy of store.metabase.record(key)?.copies ?? []) {
    const { files, paths } = store.volume(copy.slot).tree;
    if (await unlessMissing(files.stats(paths.pathOf(fileAddress(fileOf(key, copy)))))) found.push(copy);
  }
  return !isEnough(found);
}

/** A lock of what has been deleted since, or a tombstone of what has been locked since. */
function isOvertaken(store: Store, record: ObjectRecord): boolean {
  const target = targetOf(record);
  if (target === undefined) return false;
  if (record.header.type === 'TOMBSTONE') return isLocked(store, target);
  return ['deleted', 'tombstoned'].includes(stateOf(store, target, store.metabase.record(target)?.header));
}

/** Whether the others can be put back all the same. */
function isObjectsFault(error: unknown, wasReading: boolean): error is NeoError {
  if (!(error instanceof NeoError) || isShortage(error) || hasCode(error, 'ABORTED', 'TIMEOUT', 'CLOSED')) return false;
  // What the store cannot write, it will not write of the next object either.
  return wasReading || !(error instanceof StorageError);
}

/** One run. It changes nothing but what it puts back, so a second run goes on from the first. */
class Restoring {
  objects = 0;
  bytes = 0;
  readonly problems = new Map<Key, StorageProblem>();
  readonly #target: Services;
  readonly #backup: Services;
  readonly #deleted: ReadonlySet<string>;
  readonly #watchers: Watchers;

  constructor(target: Services, backup: Services, deleted: ReadonlySet<string>, watchers: Watchers) {
    this.#target = target;
    this.#backup = backup;
    this.#deleted = deleted;
    this.#watchers = watchers;
  }

  async putBackAll(): Promise<void> {
    const { store, guard } = this.#target;
    for (const turn of TURNS) await this.#backup.guard.run(() => this.#takeTurn(turn));
    for (const { key } of unidentifiedFiles(this.#backup.store)) {
      if (await guard.run(() => livingRecord(store, key))) continue;
      const { message } = corruptObject(nameOf(key), 'its file in the backup cannot be read');
      this.problems.set(key, { address: addressOf(key), message, repaired: false });
    }
  }

  async #takeTurn(turn: Turn): Promise<void> {
    const { store } = this.#backup;
    for await (const keys of keyPages(store, this.#watchers.signal)) {
      await visitAll(keys, OBJECTS_AT_ONCE, async (key) => {
        const record = livingRecord(store, key);
        if (!record?.copies.length || turnOf(record) !== turn) return;
        const [whole = key] = parentsOf(store.metabase, key, record.header);
        await this.#target.restores.puttingBack(whole, async () => {
          // A last part makes its parent appear, so the others come first.
          const isLastPart = record.header.split?.parent !== undefined && (await this.#isWanted(record));
          for (const each of isLastPart ? chainEndingIn(store.metabase, record) : [record]) await this.#putBack(each);
        });
      });
    }
  }

  #isWanted(record: ObjectRecord): Promise<boolean> {
    const { store, guard } = this.#target;
    const { key, header } = record;
    return guard.run(async () => {
      if (this.problems.has(key) || this.#wasDeleted(targetOf(record) ?? key) || isOvertaken(store, record))
        return false;
      // An earlier part does not name its parent, so the store would take it, and never collect it.
      const parents = parentsOf(this.#backup.store.metabase, key, header);
      if (parents.length > 0 && parents.every((parent) => this.#hasEnded(parent))) return false;
      return isLacking(store, record);
    });
  }

  /** Deleting an object that the store lacks succeeds even under a lock, which then has to count. */
  #wasDeleted(key: Key): boolean {
    return this.#deleted.has(containerOf(key)) || (this.#deleted.has(key) && !isLocked(this.#target.store, key));
  }

  #hasEnded(key: Key): boolean {
    const header = this.#backup.store.metabase.record(key)?.header;
    return this.#wasDeleted(key) || isDead(stateOf(this.#target.store, key, header));
  }

  #putBack(record: ObjectRecord): Promise<void> {
    const { store, reader } = this.#backup;
    const { signal, onProgress } = this.#watchers;
    return store.objects.run(record.key, async () => {
      throwIfAborted(signal, 'The restore');
      if (!(await this.#isWanted(record))) return;
      try {
        await this.#target.writer.accept(record.signedHeader(), { source: reader.whole(record), signal });
      } catch (thrown) {
        const error = causeOf(thrown);
        if (!isObjectsFault(error, error !== thrown)) throw error;
        this.problems.set(record.key, { address: record.address, message: error.message, repaired: false });
        return;
      }
      this.objects++;
      this.bytes += record.header.size;
      onProgress?.({ objects: this.objects, bytes: this.bytes });
    });
  }
}

/** It is no error: a store that replaces a lost one has an ID of its own. */
function warnIfForeign(store: Store, backup: Store): void {
  if ((backup.manifest.backup?.of ?? backup.manifest.id) === store.manifest.id) return;
  store.settings.log(
    'warn',
    `${backup.settings.path} is not a backup of this store. It is at epoch ${backup.epoch}, but its objects and locks ` +
      `will expire by the epochs of this store, which is at epoch ${store.epoch}.`,
  );
}

function requireFinished({ manifest, settings }: Store, { objects, problems }: Restoring): void {
  if (manifest.backup?.complete !== false) return;
  throw new StorageError(
    'BACKUP_INCOMPLETE',
    `${settings.path} is a backup that was never finished, so objects may still be lacking. Of those that it has, ` +
      `${objects} were put back, and ${problems.size} could not be.`,
  );
}

/** Puts back what a backup has and the store lacks. */
export function restore(services: Services, path: string, watchers: Watchers): Promise<ScanReport> {
  const { store, guard, restores } = services;
  const { signal } = watchers;
  return restores.run(path, async (deleted) => {
    await guard.run(() => refreshVolumes(store, signal));
    const settings = { ...store.settings, ...BACKUP_LAYOUT, path, erasure: undefined, create: false, readOnly: true };
    const backup = servicesOf(await openStore(settings, { signal }), services.operations);
    try {
      warnIfForeign(store, backup.store);
      const run = new Restoring(services, backup, deleted, watchers);
      await run.putBackAll();
      requireFinished(backup.store, run);
      return { objects: run.objects, bytes: run.bytes, problems: [...run.problems.values()] };
    } finally {
      await backup.store.close();
    }
  });
}
