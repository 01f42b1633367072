import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { NeoError, messageOf } from '../../core/errors.js';
import { visitAll } from '../concurrency/settle.js';
import { servedBy } from '../erasure/parts.js';
import { isMissing, isShortage } from '../errors.js';
import { type Key, addressOf, keyOf, nameOf } from '../key.js';
import { type FileName, type ObjectRecord, fileAddress, fileOf } from '../metabase/record.js';
import { livingRecord } from '../metabase/states.js';
import { IndexDamage } from '../pages/page-file.js';
import { failureAmong, faultOf } from '../read/copies.js';
import type { PayloadReader } from '../read/reader.js';
import { isEnough, presentCopies, shortfallOf } from '../store/health.js';
import { refreshVolumes } from '../store/presence.js';
import { type ScanReport, type ScanWatchers, type StorageProblem, absenceOf, fileProblem } from '../store/scan.js';
import type { Store } from '../store/store.js';
import type { Volume } from '../store/volume.js';
import type { TreeEntry } from '../tree/tree-paths.js';
import type { Writer } from '../write/writer.js';
import { pack } from './packer.js';
import { keyPages } from './pages.js';
import { transfer } from './transfer.js';

const OBJECTS_AT_ONCE = 8;

interface Finding {
  readonly path?: string;
  readonly message: string;
  readonly file?: FileName;
}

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
    await refreshVolumes(store, signal);
    await store.index.check(signal);
    const problems = store.volumes.filter(({ isPresent }) => !isPresent).map(absenceOf);
    let [objects, bytes] = [0, 0];
    for await (const keys of keyPages(store, signal)) {
      await visitAll(keys, OBJECTS_AT_ONCE, async (key) => {
        throwIfAborted(signal, 'The verification');
        problems.push(...(await this.check(key, repair)));
        const record = livingRecord(store, key);
        if (!record?.copies.length) return;
        objects++;
        bytes += record.header.size;
      });
      onProgress?.({ objects, bytes });
    }
    const named = new Set(problems.map(({ path }) => path?.toLowerCase()));
    for (const volume of store.volumes.filter(({ isPresent }) => isPresent)) {
      problems.push(
        ...(await this.#unknownFiles(volume, signal)).filter(({ path }) => !named.has(path?.toLowerCase())),
      );
      if (repair && volume.isWritable) problems.push(...(await this.#pack(volume, signal)));
    }
    return { objects, bytes, problems };
  }

  /** Reads all of one object's files. */
  check(key: Key, repair: boolean): Promise<StorageProblem[]> {
    const store = this.#store;
    return store.objects.run(key, async () => {
      const record = livingRecord(store, key);
      const found = record ? await this.#findingsOf(record) : [];
      // What was collected during the check is not damaged.
      if (found.length === 0 || livingRecord(store, key) === undefined) return [];
      const repaired = repair && (await this.#repair(record!, found));
      return found.map(({ path, message }) => ({ address: addressOf(key), ...(path && { path }), message, repaired }));
    });
  }

  /** Writes an object anew, or says why it cannot be read. The caller holds its mutex. */
  async rewrite(record: ObjectRecord): Promise<StorageProblem | undefined> {
    await this.#store.index.room();
    const fault = await transfer(this.#reader, record, (chunks) => this.#writer.rewrite(record.stored(), chunks));
    return fault && { address: record.address, message: fault.message, repaired: false };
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

  /** A file on a tree that is away counts against its object only where the others are too few. */
  async #findingsOf(record: ObjectRecord): Promise<Finding[]> {
    const store = this.#store;
    const problems: Finding[] = [];
    const copies = presentCopies(store, record);
    for (const copy of copies) {
      const fault = await faultOf(store, record, copy);
      if (fault === undefined) continue;
      if (isShortage(fault)) throw fault;
      const file = fileOf(record.key, copy);
      problems.push({
        path: store.volume(copy.slot).tree.paths.pathOf(fileAddress(file)),
        message: fault.message,
        file,
      });
    }
    const shortfall = record.copies.length > 0 ? shortfallOf(store, copies) : undefined;
    if (shortfall && copies.length < record.copies.length && !isEnough(copies)) {
      problems.push({ message: (await failureAmong(store, record, record.copies, undefined)).message });
    } else if (shortfall)
      problems.push({ message: `The object ${nameOf(record.key)} has only ${shortfall}. Repair it.` });
    const fault = record.copies.length === 0 ? await this.readFault(record) : undefined;
    // A damaged part is reported as an object of its own, and not again here.
    if (fault?.message.includes(nameOf(record.key))) problems.push({ message: fault.message });
    return problems;
  }

  async #repair(record: ObjectRecord, findings: readonly Finding[]): Promise<boolean> {
    const store = this.#store;
    if (record.copies.length === 0) return false;
    try {
      const problem = await this.rewrite(record);
      if (problem !== undefined) store.settings.log('warn', `Cannot repair ${nameOf(record.key)}: ${problem.message}`);
      if (problem !== undefined) return false;
    } catch (error) {
      if (error instanceof IndexDamage) throw error;
      store.settings.log('warn', `Cannot repair ${nameOf(record.key)}: ${messageOf(error)}`);
      return false;
    }
    // A bad file that cannot be removed is no copy any more, or each round would find it again.
    for (const { file } of findings) {
      if (file === undefined || store.volume(file.slot).isWritable) continue;
      store.metabase.removeFile(file);
      store.metabase.setStray(file, true);
    }
    return true;
  }

  async #pack(volume: Volume, signal: Cancellation | undefined): Promise<StorageProblem[]> {
    try {
      await pack(this.#store, volume, signal);
      return [];
    } catch (error) {
      if (error instanceof NeoError || error instanceof IndexDamage) throw error;
      return [{ path: volume.listing.path, message: `Cannot pack the tree: ${messageOf(error)}`, repaired: false }];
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
      if (error instanceof NeoError || error instanceof IndexDamage || isShortage(error)) throw error;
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
      if (error instanceof IndexDamage || isShortage(error)) throw error;
      return isMissing(error) ? undefined : fileProblem(entry, messageOf(error));
    }
  }
}
