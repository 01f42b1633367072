import { cpSync, existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { StorageEngine } from '../../../src/storage/index.js';
import { INTERNALS } from '../../../src/storage/options.js';
import { seeded } from './support/bytes.js';
import { bytesOf, codeOf, copyFolder, digest, signed, tempFolder } from './support/setup.js';

/** `OPERATOR_SEEDS=2000` makes the long run, and `FIRST_SEED` says where it starts. */
const SEEDS = Number(process.env.OPERATOR_SEEDS ?? 3);
const FIRST_SEED = Number(process.env.FIRST_SEED ?? 0);
const ROUNDS = 6;
const containers = ['left', 'right'].map(StorageEngine.containerId);
const setups = [
  { shards: [], cache: false },
  { shards: ['a', 'b'], cache: true },
  { shards: ['a', 'b', 'c', 'd'], cache: false, erasure: { data: 2, parity: 1 } },
];

const samples = await Promise.all(
  Array.from({ length: 8 }, async (_, number) => {
    const payload = bytesOf(number, 10 + number * 30);
    const lastEpoch = number % 3 === 0 ? number / 3 : Infinity;
    const attributes = lastEpoch === Infinity ? {} : { __NEOFS__EXPIRATION_EPOCH: String(lastEpoch) };
    const header = await signed(payload, attributes, { container: containers[number % 2] });
    return { header, payload, lastEpoch, address: { container: header.container, object: header.id } };
  }),
);

/** A store with its trees in one folder, and what has been promised of it. `unsure` is what an act has left open. */
class Site {
  readonly base = tempFolder();
  folder = join(this.base, 'site');
  engine;
  epoch = 0;
  names = 0;
  hasLosses = false;
  entries = samples.map((sample) => ({ ...sample, state: 'absent', locks: [], wasLocked: false, isBackedUp: false }));
  snapshot;
  shards: string[];

  constructor(
    readonly setup,
    readonly random,
  ) {
    this.shards = setup.shards;
  }

  at = (name) => join(this.folder, name);
  pick = (items) => items[this.random(items.length)];
  isLocked = ({ locks }) => locks.some(({ through }) => through >= this.epoch);
  isOwed = (entry) => entry.state === 'stored' && (entry.lastEpoch >= this.epoch || this.isLocked(entry));

  async open(withOptions = this.random(2) === 0) {
    const { erasure, cache } = this.setup;
    const writeCache = cache ? { path: this.at('cache'), flushInterval: Infinity } : undefined;
    const options = withOptions ? { shards: this.shards.map(this.at), erasure, writeCache } : {};
    const internals = { [INTERNALS]: { checkpointSize: 30 } };
    this.engine = await StorageEngine.open({ path: this.at('store'), gcInterval: Infinity, ...options, ...internals });
  }

  async expectKept(engine = this.engine) {
    for (const entry of this.entries) {
      const { address, payload, state } = entry;
      if (state === 'absent') expect(await engine.exists(address)).toBe(false);
      if (!this.isOwed(entry)) continue;
      expect(digest(await engine.getBytes(address))).toBe(digest(payload));
      if (this.isLocked(entry)) expect((await engine.status(address)).locked).toBe(true);
    }
  }

  async breakOff(job) {
    const onProgress = () => {
      throw new Error('broken off');
    };
    await this.engine[job]({ onProgress }).catch((error) => expect(error.message).toBe('broken off'));
  }

  /** Closes the store, runs an act that may destroy files, and lets off only what has too few of its files left. */
  async destroy(act) {
    const filesOf = async (address) => (await this.engine.status(address)).files;
    const owed = this.entries.flatMap((entry) => [entry, ...entry.locks]);
    const files = await Promise.all(owed.map(({ address }) => filesOf(address)));
    await this.engine.close();
    act();
    const lost = owed.filter((_, index) => {
      const left = files[index].filter(({ path }) => existsSync(path));
      return !left.some(({ part }) => part === undefined) && new Set(left.map(({ part }) => part)).size < 2;
    });
    for (const entry of this.entries) {
      entry.locks = entry.locks.filter((lock) => !lost.includes(lock));
      if (entry.state === 'stored' && lost.includes(entry)) entry.state = 'unsure';
    }
    this.hasLosses = true;
  }

  /** With a tree away, a call may be refused, and then promises nothing. */
  async use(isWhole = true) {
    const { engine } = this;
    const entry = this.pick(this.entries);
    const done = async (call, ...excuses) => {
      const code = await codeOf(call);
      expect([
        'ok',
        ...excuses,
        ...(isWhole ? [] : ['OBJECT_REMOVED', 'OBJECT_NOT_FOUND', 'SHARD_UNAVAILABLE']),
      ]).toContain(code);
      return code === 'ok';
    };
    const put = async () => {
      const excuses = entry.lastEpoch < this.epoch ? ['OBJECT_EXPIRED'] : [];
      if (await done(engine.putObject(entry.header, entry.payload), ...excuses)) entry.state = 'stored';
    };
    const lock = async () => {
      if (!this.isOwed(entry)) return;
      const through = this.epoch + this.random(3);
      const locking = engine.lock(entry.address, { expiresAt: through });
      if (await done(locking)) entry.locks.push({ through, address: await locking });
      entry.wasLocked = true;
    };
    const remove = async () => {
      const isHeld = entry.state === 'stored' && this.isLocked(entry);
      const isDone = await done(engine.delete(entry.address), ...(entry.wasLocked ? ['OBJECT_LOCKED'] : []));
      if (isWhole && isHeld) expect(isDone).toBe(false);
      if (isDone) entry.isBackedUp = false;
      // A lock on the tree that is away outranks the deletion when it is back.
      if (isDone) entry.state = isWhole || !entry.wasLocked ? 'absent' : 'unsure';
    };
    const removeContainer = async () => {
      await engine.deleteContainer(entry.address.container);
      for (const each of this.entries) {
        if (each.address.container === entry.address.container)
          Object.assign(each, { state: 'absent', locks: [], isBackedUp: false });
      }
    };
    const nextEpoch = async () => {
      await engine.setEpoch(++this.epoch);
      for (const each of this.entries) if (each.state === 'stored' && !this.isOwed(each)) each.state = 'unsure';
    };
    const upkeep = () => done(this.pick([() => engine.collectGarbage(), () => engine.flush(), () => engine.heal()])());
    const rare = () => this.pick([removeContainer, nextEpoch])();
    await this.pick([put, put, put, put, lock, lock, remove, remove, upkeep, upkeep, rare])();
  }
}

const acts = {
  async backUp(site) {
    const path = join(site.base, 'backup');
    const inBackup = async (check) => {
      const backup = await StorageEngine.open({ path, readOnly: true });
      await check(backup).finally(() => backup.close());
    };
    let code = await codeOf(site.engine.backup(path));
    // What nobody has deleted stays there, whatever the store has lost.
    await inBackup(async (backup) => {
      for (const { address, payload } of site.entries.filter(({ isBackedUp }) => isBackedUp)) {
        expect(digest(await backup.getBytes(address))).toBe(digest(payload));
      }
    });
    if (code === 'WOULD_LOSE_OBJECTS') code = await codeOf(site.engine.backup(path, { force: true }));
    expect(['ok', ...(site.hasLosses ? ['BACKUP_INCOMPLETE'] : [])]).toContain(code);
    await inBackup((backup) => site.expectKept(backup));
    for (const entry of site.entries) entry.isBackedUp = entry.state === 'stored' && entry.lastEpoch === Infinity;
  },

  /** Half of these are taken while the store is open, and so hold a journal. */
  async takeSnapshot(site) {
    const isClosed = site.random(2) === 0;
    if (isClosed) await site.engine.close();
    const folder = copyFolder(site.folder, join(site.base, 'snapshot'));
    site.snapshot = { folder, shards: site.shards, states: site.entries.map(({ state }) => state) };
    if (isClosed) await site.open();
  },

  async restore(site) {
    const { folder, shards, states } = site.snapshot;
    const trees = [...site.shards.filter((name) => shards.includes(name)), ...(site.setup.cache ? ['cache'] : [])];
    const tree = site.pick(trees) ?? 'store/objects';
    const parts = site.pick([
      ['store'],
      ['store'],
      ['store/index'],
      [tree],
      [trees.length > 2 ? 'store' : tree, tree],
      [''],
    ]);
    await site.destroy(() => parts.forEach((part) => copyFolder(join(folder, part), site.at(part))));
    const isAll = parts[0] === '' || (parts[0] === 'store' && site.shards.length === 0);
    if (isAll) site.shards = shards;
    site.entries.forEach((entry, index) => {
      if (entry.state === 'absent' && parts[0] !== 'store/index') entry.state = 'unsure';
      // With everything restored, nothing is left to say that a deletion was undone since.
      if (isAll && states[index] !== 'stored') Object.assign(entry, { state: 'unsure', locks: [] });
    });
    await site.open(site.shards.every((name) => !shards.includes(name)) || undefined);
  },

  /** As `rsync` without `--delete` restores. That removes no file, so all that was owed still is. */
  async overlay(site) {
    const { folder, shards } = site.snapshot;
    const tree = site.pick(site.shards.filter((name) => shards.includes(name))) ?? 'store';
    const part = site.pick(['', '', 'store', tree]);
    await site.engine.close();
    cpSync(join(folder, part), site.at(part), { recursive: true });
    for (const entry of site.entries) if (entry.state === 'absent') entry.state = 'unsure';
    await site.open(site.shards.some((name) => !shards.includes(name)) || undefined);
  },

  async wreckCopy(site) {
    const copy = join(site.base, 'copy');
    const part = site.pick(['', 'store']);
    rmSync(copy, { recursive: true, force: true });
    await site.engine.close();
    copyFolder(site.at(part), join(copy, part));
    const opening = StorageEngine.open({ path: join(copy, 'store') });
    expect(await codeOf(opening)).toBe(part === 'store' && site.shards.length > 0 ? 'STORE_MISMATCH' : 'ok');
    const engine = await opening.catch(() => undefined);
    if (engine) await site.expectKept(engine);
    for (const container of containers) await engine?.deleteContainer(container);
    await engine?.collectGarbage();
    await engine?.close();
    rmSync(copy, { recursive: true });
    await site.open();
  },

  async move(site) {
    await site.engine.close();
    renameSync(site.folder, (site.folder = join(site.base, `site-${site.names++}`)));
    await site.open();
  },

  async unmount(site) {
    if (site.shards.length === 0) return;
    const shard = site.at(site.pick(site.shards));
    await site.engine.close();
    renameSync(shard, `${shard}-away`);
    if (site.random(2) === 0) rmSync(site.at('store/index'), { recursive: true });
    await site.open();
    for (let step = 0; step < 4; step++) await site.use(false);
    await site.engine.collectGarbage();
    renameSync(`${shard}-away`, shard);
    await site.pick([() => site.engine.heal(), () => site.engine.close().then(() => site.open())])();
  },

  async replace(site) {
    if (site.shards.length === 0) return;
    const shard = site.at(site.pick(site.shards));
    await site.destroy(() => rmSync(shard, { recursive: true }));
    await site.open();
    await site.engine.setShardMode(shard, 'read-write');
    await site.engine.heal();
  },

  async remove(site) {
    if (site.shards.length === 0) return;
    const [old, isDead] = [site.pick(site.shards), site.random(2) === 0];
    if (isDead) await site.destroy(() => rmSync(site.at(old), { recursive: true }));
    else await site.engine.close();
    site.shards = [...site.shards.filter((name) => name !== old), `new-${site.names++}`];
    await site.open(true);
    const code = await codeOf(site.engine.removeShard(site.at(old)));
    expect(['ok', ...(site.hasLosses ? ['WOULD_LOSE_OBJECTS'] : [])]).toContain(code);
    if (code !== 'ok') await site.engine.removeShard(site.at(old), { force: true });
    rmSync(site.at(old), { recursive: true, force: true });
  },
};

/** Seeds 1 and 2, which have shards, go through the acts in turn, so that the shortest run has each. */
function actOf(site, seed, round) {
  const names = Object.keys(acts);
  if (round === 0) return 'takeSnapshot';
  if (seed === 1 || seed === 2) return names[((seed - 1) * (ROUNDS - 1) + round) % names.length];
  return site.pick([...names, 'restore', 'restore', 'overlay']);
}

test.each(Array.from({ length: SEEDS }, (_, index) => FIRST_SEED + index))(
  "an operator's acts lose only what they destroy, and no locked object: seed %i",
  async (seed) => {
    const site = new Site(setups[seed % setups.length], seeded(`operator ${seed}`));
    const done = [];
    await site.open(true);
    try {
      for (let round = 0; round < ROUNDS; round++) {
        for (let step = 0; step < 6; step++) await site.use();
        done.push(actOf(site, seed, round));
        // What these leave behind is taken up by the next rebuild or verification, whatever has happened in between.
        if (site.random(2) === 0) await site.breakOff(site.pick(['rebuild', 'rebuild', 'verify']));
        if (site.random(2) === 0) await site.use();
        const isWatched = seed % 2 === 1 && ['restore', 'overlay', 'replace', 'remove'].includes(done.at(-1));
        if (isWatched) await acts.backUp(site);
        await acts[done.at(-1)](site);
        await site.engine.collectGarbage();
        await site.expectKept();
        if (isWatched) await acts.backUp(site);
      }
    } catch (error) {
      error.message += ` (after ${done.join(', ')})`;
      throw error;
    } finally {
      await site.engine.close();
    }
  },
);
