import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { NeoError, messageOf } from '../../core/errors.js';
import { visitAll } from '../concurrency/settle.js';
import { servedBy } from '../erasure/parts.js';
import { isMissing } from '../errors.js';
import { type Key, addressOf, keyOf, nameOf } from '../key.js';
import { type ObjectRecord, fileAddress, fileOf } from '../metabase/record.js';
import { isAvailable } from '../metabase/states.js';
import { Table } from '../metabase/tables.js';
import { faultOf, shortfallOf } from '../read/copies.js';
import type { PayloadReader } from '../read/reader.js';
import { type ScanReport, type ScanWatchers, type StorageProblem, absenceOf, fileProblem } from '../store/recovery.js';
import type { Store } from '../store/store.js';
import type { Volume } from '../store/volume.js';
import type { TreeEntry } from '../tree/tree-paths.js';
import type { Writer } from '../write/writer.js';

const OBJECTS_AT_ONCE = 8;
const PAGE = 256;

/** Compares every object with its hash, and the files with the metabase, while the store goes on serving. */
export class Verifier {
  readonly #store: Store;
  readonly #reader: PayloadReader;
  readonly #writer: Writer;

  constructor(store: Store, reader: PayloadReader, writer: Writer) {
    this.#store = store;
    this.#reader = reader;
    this.#writer = writer;
  }

  async verify({ signal, onProgress }: ScanWatchers, repair: boolean): Promise<ScanReport> {
    const store = this.#store;
    const problems = store.volumes.filter(({ isPresent }) => !isPresent).map(absenceOf);
    let [objects, bytes] = [0, 0];
    for (let keys = store.metabase.store.suffixes(Table.objects, PAGE); keys.length > 0;) {
      await visitAll(keys, OBJECTS_AT_ONCE, (key) =>
        store.objects.run(key, async () => {
          throwIfAborted(signal, 'The verification');
          const record = this.#living(key);
          if (record === undefined) return;
          const found = await this.#problemsOf(record);
          // What was collected during the check is not damaged.
          if (this.#living(key) === undefined) return;
          const repaired = repair && found.length > 0 && (await this.#repair(record));
          problems.push(...found.map((problem) => ({ address: addressOf(key), ...problem, repaired })));
          if (record.copies.length === 0) return;
          objects++;
          bytes += record.header.size;
        }),
      );
      onProgress?.({ objects, bytes });
      keys = store.metabase.store.suffixes(Table.objects, PAGE, keys.at(-1));
    }
    const named = new Set(problems.map(({ path }) => path?.toLowerCase()));
    for (const volume of store.volumes.filter(({ isPresent }) => isPresent)) {
      problems.push(
        ...(await this.#unknownFiles(volume, signal)).filter(({ path }) => !named.has(path?.toLowerCase())),
      );
    }
    return { objects, bytes, problems };
  }

  /** Whether all of the payload can be read. */
  async readFault(record: ObjectRecord): Promise<NeoError | undefined> {
    try {
      for await (const chunk of this.#reader.whole(record)) void chunk;
      return undefined;
    } catch (error) {
      if (error instanceof NeoError) return error;
      throw error;
    }
  }

  #living(key: Key): ObjectRecord | undefined {
    const record = this.#store.metabase.record(key);
    return record && isAvailable(this.#store, record) ? record : undefined;
  }

  async #problemsOf(record: ObjectRecord): Promise<{ path?: string; message: string }[]> {
    const problems: { path?: string; message: string }[] = [];
    for (const copy of record.copies) {
      const fault = await faultOf(this.#store, record, copy);
      const { paths } = this.#store.volumes[copy.slot]!.tree;
      if (fault) problems.push({ path: paths.pathOf(fileAddress(fileOf(record.key, copy))), message: fault.message });
    }
    const shortfall = shortfallOf(this.#store, record);
    if (shortfall) problems.push({ message: `The object ${nameOf(record.key)} has only ${shortfall}. Repair it.` });
    const fault = record.copies.length === 0 ? await this.readFault(record) : undefined;
    // A damaged part is reported as an object of its own, and not again here.
    if (fault?.message.includes(nameOf(record.key))) problems.push({ message: fault.message });
    return problems;
  }

  async #repair(record: ObjectRecord): Promise<boolean> {
    if (record.copies.length === 0) return false;
    try {
      await this.#store.index.room();
      await this.#writer.rewrite(record.stored(), this.#reader.whole(record));
      return true;
    } catch (error) {
      this.#store.settings.log('warn', `Cannot repair ${nameOf(record.key)}: ${messageOf(error)}`);
      return false;
    }
  }

  async #unknownFiles(volume: Volume, signal: Cancellation | undefined): Promise<StorageProblem[]> {
    const problems: StorageProblem[] = [];
    try {
      await visitAll(volume.tree.walk(), OBJECTS_AT_ONCE, async (entry) => {
        throwIfAborted(signal, 'The verification');
        if ((await this.#problemOfFile(volume, entry)) === undefined) return;
        // A put that is under way has its name before the metabase knows of it.
        const problem = await this.#store.index.gate.exclusive(() => this.#problemOfFile(volume, entry));
        if (problem !== undefined) problems.push(problem);
      });
    } catch (error) {
      if (error instanceof NeoError) throw error;
      problems.push({
        path: volume.listing.path,
        message: `Cannot read the tree: ${messageOf(error)}`,
        repaired: false,
      });
    }
    return problems;
  }

  async #problemOfFile({ slot, tree }: Volume, entry: TreeEntry): Promise<StorageProblem | undefined> {
    const { metabase } = this.#store;
    try {
      if (metabase.hasFile(fileOf(keyOf(entry), { slot }))) return undefined;
    } catch {
      // Its path does not spell an ID, as where names ignore case. The file itself may.
    }
    try {
      const { object, part } = servedBy((await tree.identify(entry)).stored);
      if (metabase.hasFile(fileOf(object.key, { slot, part })) || metabase.strays(object.key).length > 0)
        return undefined;
      const message = `The metabase does not know the object ${nameOf(object.key)}. Rebuild it.`;
      return { address: addressOf(object.key), path: entry.path, message, repaired: false };
    } catch (error) {
      return isMissing(error) ? undefined : fileProblem(entry, messageOf(error));
    }
  }
}
