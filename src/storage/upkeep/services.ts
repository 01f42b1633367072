import { Gate } from '../concurrency/gate.js';
import { RunningRestores } from '../copy/running-restores.js';
import type { Operations } from '../operations.js';
import { PayloadReader } from '../read/reader.js';
import { IndexGuard } from '../store/index-guard.js';
import type { Store } from '../store/store.js';
import type { Volume } from '../store/volume.js';
import { Placer } from '../write/placer.js';
import { Writer } from '../write/writer.js';
import { Collector } from './collector.js';
import { Flusher } from './flusher.js';
import { Healer } from './healer.js';
import { Verifier } from './verifier.js';

/** An open store, with the parts that work on it. */
export interface Services {
  readonly store: Store;
  readonly operations: Operations;
  readonly guard: IndexGuard;
  /** For work that may be inside the gate, and so cannot wait for a rebuild. */
  readonly reader: PayloadReader;
  readonly writer: Writer;
  readonly collector: Collector;
  readonly flusher: Flusher;
  readonly verifier: Verifier;
  readonly healer: Healer;
  readonly restores: RunningRestores;
  /** One shard is removed at a time. */
  readonly removals: Gate;
  /** The trees that were being removed when the store was last open. */
  readonly brokenOffRemovals: Set<Volume>;
}

export function servicesOf(store: Store, operations: Operations): Services {
  const guard = new IndexGuard(store, operations);
  const reader = new PayloadReader(store);
  const collector = new Collector(store);
  const writer = new Writer(store, guard, new Placer(store), collector);
  const verifier = new Verifier(store, reader, writer);
  const [flusher, healer] = [new Flusher(store, reader, writer), new Healer(store, verifier)];
  const workers = { guard, reader, writer, collector, flusher, verifier, healer };
  const brokenOffRemovals = new Set(store.volumes.filter(({ listing }) => listing.removal !== undefined));
  return { store, operations, ...workers, restores: new RunningRestores(), removals: new Gate(), brokenOffRemovals };
}

/** Nothing may be under way. */
export async function closeStore(store: Store): Promise<void> {
  // One may be running that began before the last change. If either fails, the journal has the changes.
  for (let round = 0; round < 2; round++) await store.index.checkpoint().catch(() => undefined);
  await store.close();
}
