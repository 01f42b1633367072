import { NeoError, messageOf } from '../../core/errors.js';
import { isShortage } from '../errors.js';
import { type Key, addressOf, nameOf } from '../key.js';
import { type FileName, type ObjectRecord, fileAddress, fileOf } from '../metabase/record.js';
import { livingRecord } from '../metabase/states.js';
import { IndexDamage } from '../pages/page-file.js';
import { failureAmong, faultOf } from '../read/copies.js';
import type { PayloadReader } from '../read/reader.js';
import { isEnough, presentCopies, shortfallOf } from '../store/health.js';
import type { StorageProblem } from '../store/scan.js';
import type { Store } from '../store/store.js';
import type { Writer } from '../write/writer.js';
import { transfer } from './transfer.js';

interface Finding {
  readonly path?: string;
  readonly message: string;
  readonly file?: FileName;
}

/** Compares an object with its hash, and mends it, while the store goes on serving. */
export class Verifier {
  readonly #store: Store;
  readonly #reader: PayloadReader;
  readonly #writer: Writer;

  constructor(store: Store, reader: PayloadReader, writer: Writer) {
    this.#store = store;
    this.#reader = reader;
    this.#writer = writer;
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
}
