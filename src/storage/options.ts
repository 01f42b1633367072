import { resolve } from 'node:path';
import { MAX_TIMER_DELAY } from '../core/deadline.js';
import { InvalidInputError, quote } from '../core/errors.js';
import { requireWholeNumber } from '../core/integer.js';
import { type OptionNames, requireKnownOptions } from '../core/options.js';
import type { WaitOptions } from '../core/wait.js';
import { type ErasureRule, MAX_ERASURE_PARTS } from './erasure/parts.js';
import type { FileSystem } from './files/file-system.js';
import { createNodeFiles } from './files/node-files.js';
import { MAX_DEPTH } from './tree/descriptor.js';

/** `read-only` takes no writes and no removals. `degraded` is also read only when nothing else has the object. */
export type ShardMode = 'read-write' | 'read-only' | 'degraded';

/** A folder for objects, as a rule on a disk of its own. */
export interface ShardOptions {
  readonly path: string;
  /** `read-write` unless given. */
  readonly mode?: ShardMode | undefined;
}

/** A folder on a faster disk that takes puts first. They are as durable there as in a shard. */
export interface WriteCacheOptions {
  readonly path: string;
  /** The most payload that it holds, in bytes. 1 GiB unless given. */
  readonly maxSize?: number | undefined;
  /** Larger objects go straight to a shard. 64 MiB unless given. */
  readonly maxObjectSize?: number | undefined;
  /** The most payload that is on its way to the shards at once. 64 MiB unless given. */
  readonly maxBytesInFlight?: number | undefined;
  /** Milliseconds between flushes. 1000 unless given; `Infinity` leaves it to `flush()`. */
  readonly flushInterval?: number | undefined;
}

/** How the scrub reads every object in the background, to find damage before a reader does. */
export interface ScrubOptions {
  /** 8 MiB unless given. */
  readonly bytesPerSecond?: number | undefined;
  /** Milliseconds from the end of one pass to the start of the next. 30 days unless given; `Infinity` is never. */
  readonly interval?: number | undefined;
}

/** Hears of what happens in the background. `console` is one. */
export interface StorageLogger {
  info(message: string): void;
  warn(message: string): void;
  error(message: string): void;
}

/** How to open a store. It remembers its shards and its erasure rule, so `path` alone opens it again. */
export interface StorageEngineOptions extends WaitOptions {
  /** The store's folder. It holds the metabase and, unless `shards` says otherwise, the objects. */
  readonly path: string;
  /** `false` refuses a folder that is not a store yet. */
  readonly create?: boolean | undefined;
  /** Writes nothing, so it opens a backup or a read-only mount. Calls that would write fail with `READ_ONLY`. */
  readonly readOnly?: boolean | undefined;
  /** Adds shards, sets their modes, or says where they have moved to. */
  readonly shards?: readonly (string | ShardOptions)[] | undefined;
  /** Without it, what an earlier cache still holds is flushed, and nothing more goes there. */
  readonly writeCache?: WriteCacheOptions | undefined;
  /** Codes new objects across the shards. `null` ends that. */
  readonly erasure?: ErasureRule | null | undefined;
  /** Levels of directories in a new shard, from 0 to 8. 1 unless given. */
  readonly depth?: number | undefined;
  /** Milliseconds between garbage collections. 10,000 unless given; `Infinity` leaves it to `collectGarbage()`. */
  readonly gcInterval?: number | undefined;
  /** Objects that the collector removes before it lets writers go on. 128 unless given. */
  readonly gcBatchSize?: number | undefined;
  /** Milliseconds between rounds of healing. As `gcInterval` unless given; `Infinity` leaves it to `heal()`. */
  readonly healInterval?: number | undefined;
  readonly scrub?: ScrubOptions | undefined;
  /** Milliseconds that an epoch lasts. The clock then moves epochs, and `expiresAt` takes a `Date`. `null` ends that. */
  readonly epochInterval?: number | null | undefined;
  /** The longest jump of the clock, or time closed, that epochs follow, in milliseconds. A day unless given. */
  readonly maxClockJump?: number | undefined;
  /** The FS chain's magic, without which `putObject` cannot check a signature in the N3 scheme. */
  readonly magic?: number | undefined;
  readonly logger?: StorageLogger | undefined;
  /** Called while opening has to rebuild the metabase. `signal` and `timeout` call such a rebuild off. */
  readonly onProgress?: ((progress: { readonly objects: number; readonly bytes: number }) => void) | undefined;
}

/** The key of options that are not public: tests replace the disk, and bring rare events forward. */
export const INTERNALS = Symbol('internals');

export interface Internals {
  readonly files: FileSystem;
  /** Changes that are gathered before the metabase is written. */
  readonly checkpointSize: number;
  /** A larger payload is not held in memory. */
  readonly spoolSize: number;
}

export type CacheSettings = { readonly [Name in keyof WriteCacheOptions]-?: NonNullable<WriteCacheOptions[Name]> };

export interface Settings extends Internals {
  readonly path: string;
  readonly create: boolean;
  readonly readOnly: boolean;
  /** The ID of the store that is being backed up into this one. */
  readonly backupOf?: string | undefined;
  readonly shards: readonly { readonly path: string; readonly mode: ShardMode }[];
  readonly writeCache: CacheSettings | undefined;
  readonly erasure: ErasureRule | null | undefined;
  readonly depth: number;
  readonly gcInterval: number;
  readonly gcBatchSize: number;
  readonly healInterval: number;
  readonly scrub: { readonly bytesPerSecond: number; readonly interval: number };
  readonly epochInterval: number | null | undefined;
  readonly maxClockJump: number;
  readonly magic: number | undefined;
  readonly log: (level: keyof StorageLogger, message: string) => void;
}

const MIB = 1024 * 1024;
const DAY = 24 * 60 * 60 * 1000;
export const SHARD_MODES: readonly ShardMode[] = ['read-write', 'read-only', 'degraded'];
export const CACHE_DEFAULTS = {
  maxSize: 1024 * MIB,
  maxObjectSize: 64 * MIB,
  maxBytesInFlight: 64 * MIB,
  flushInterval: 1000,
};

const ENGINE_OPTIONS: OptionNames<StorageEngineOptions> = {
  path: true,
  create: true,
  readOnly: true,
  shards: true,
  writeCache: true,
  erasure: true,
  depth: true,
  gcInterval: true,
  gcBatchSize: true,
  healInterval: true,
  scrub: true,
  epochInterval: true,
  maxClockJump: true,
  magic: true,
  logger: true,
  onProgress: true,
  signal: true,
  timeout: true,
};

export function folderOf(path: unknown, what: string): string {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return resolve(path);
  throw new InvalidInputError(`${what} must be the path of a folder, not ${quote(path)}.`);
}

export function requireMode(mode: ShardMode): ShardMode {
  if (SHARD_MODES.includes(mode)) return mode;
  throw new InvalidInputError(`A shard's mode must be one of ${SHARD_MODES.join(', ')}, not ${quote(mode)}.`);
}

function intervalOf(value: number, what: string, max = MAX_TIMER_DELAY): number {
  return value === Infinity ? value : requireWholeNumber(value, what, 1, max);
}

export function flagOf(value: boolean | undefined, what: string): boolean {
  if (value === undefined || typeof value === 'boolean') return value ?? false;
  throw new InvalidInputError(`${what} must be true or false, not ${quote(value)}.`);
}

function scrubSettingsOf(scrub: ScrubOptions): Settings['scrub'] {
  const { bytesPerSecond, interval } = requireKnownOptions(scrub, { bytesPerSecond: true, interval: true }, 'scrub');
  return {
    bytesPerSecond: requireWholeNumber(bytesPerSecond ?? 8 * MIB, 'scrub.bytesPerSecond', 1),
    interval: intervalOf(interval ?? 30 * DAY, 'scrub.interval', Number.MAX_SAFE_INTEGER),
  };
}

export function requireRule({ data, parity }: ErasureRule): ErasureRule {
  requireWholeNumber(data, 'erasure.data', 1, MAX_ERASURE_PARTS - 1);
  requireWholeNumber(parity, 'erasure.parity', 1, MAX_ERASURE_PARTS - data);
  return { data, parity };
}

function cacheSettingsOf(cache: WriteCacheOptions): CacheSettings {
  requireKnownOptions(cache, { path: true, ...CACHE_DEFAULTS }, 'writeCache');
  const size = (name: keyof typeof CACHE_DEFAULTS): number =>
    requireWholeNumber(cache[name] ?? CACHE_DEFAULTS[name], `writeCache.${name}`, 1);
  return {
    path: folderOf(cache.path, 'writeCache.path'),
    maxSize: size('maxSize'),
    maxObjectSize: size('maxObjectSize'),
    maxBytesInFlight: size('maxBytesInFlight'),
    flushInterval: intervalOf(cache.flushInterval ?? CACHE_DEFAULTS.flushInterval, 'writeCache.flushInterval'),
  };
}

export function settingsOf(options: StorageEngineOptions & { readonly [INTERNALS]?: Partial<Internals> }): Settings {
  const path = folderOf(options?.path, 'The path of StorageEngine.open({ path })');
  requireKnownOptions(options, ENGINE_OPTIONS, 'A StorageEngine');
  const { shards = [], writeCache, erasure, epochInterval, gcInterval = 10_000, magic, logger } = options;
  if (!Array.isArray(options.shards ?? []))
    throw new InvalidInputError(`shards must be an array, not ${quote(shards)}.`);
  return {
    files: createNodeFiles(),
    checkpointSize: 16_384,
    spoolSize: 2 * MIB,
    ...options[INTERNALS],
    path,
    create: options.create ?? true,
    readOnly: flagOf(options.readOnly, 'readOnly'),
    shards: shards.map((given) => {
      const shard: ShardOptions = typeof given === 'string' ? { path: given } : given;
      requireKnownOptions(shard, { path: true, mode: true }, 'A shard');
      return { path: folderOf(shard?.path, "A shard's path"), mode: requireMode(shard.mode ?? 'read-write') };
    }),
    writeCache: writeCache && cacheSettingsOf(writeCache),
    erasure: erasure && requireRule(erasure),
    depth: requireWholeNumber(options.depth ?? 1, 'depth', 0, MAX_DEPTH),
    gcInterval: intervalOf(gcInterval, 'gcInterval'),
    healInterval: intervalOf(options.healInterval ?? gcInterval, 'healInterval'),
    scrub: scrubSettingsOf(options.scrub ?? {}),
    epochInterval:
      epochInterval === undefined || epochInterval === null
        ? epochInterval
        : requireWholeNumber(epochInterval, 'epochInterval', 1),
    maxClockJump: intervalOf(options.maxClockJump ?? DAY, 'maxClockJump', Number.MAX_SAFE_INTEGER),
    gcBatchSize: requireWholeNumber(options.gcBatchSize ?? 128, 'gcBatchSize', 1),
    magic: magic === undefined ? magic : requireWholeNumber(magic, 'magic', 0, 0xffff_ffff),
    log(level, message) {
      try {
        logger?.[level](message);
      } catch {
        // A broken logger must not break off the work that it was told about.
      }
    },
  };
}
