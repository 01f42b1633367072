import { type Block, encodeBlock, hashBlock } from '../../core/block/block.js';
import { concatBytes } from '../../core/bytes.js';
import { DecodeError, InvalidInputError, quote } from '../../core/errors.js';
import type { NeoFsClient } from '../../neofs/client/client.js';
import { collectBytes } from '../../neofs/model/byte-source.js';
import { type ContainerId, type ObjectId, idFromBytes, idToBytes } from '../../neofs/model/ids.js';
import { MAX_SEARCH_PAGE, type SearchFilter, type SearchHit } from '../../neofs/model/search.js';
import { MAX_PAYLOAD_BYTES } from '../p2p/frames.js';
import { secondsNow } from '../p2p/payloads.js';
import { invalidBlock } from '../verify.js';
import type { ContainerSettings } from './options.js';
import type { Attempt } from './retry.js';

const ID_BYTES = 32;
const INDEX_SIZE = 'IndexSize';
/** Further objects that claim the same height are not tried. */
const MAX_COPIES = 16;

/** A run of object IDs, for blocks `number * size` and on. */
export interface IndexFile {
  readonly id: ObjectId;
  readonly number: number;
  readonly size: number;
}

const wholeNumber = (text: string | undefined): number | undefined =>
  text !== undefined && /^\+?\d{1,15}$/.test(text) ? Number(text) : undefined;

/** A container of blocks and index files, laid out as neo-go's NeoFS block storage is. */
export class BlockContainer {
  readonly id: ContainerId;
  readonly #fs: NeoFsClient;
  readonly #settings: ContainerSettings;
  readonly #attempt: Attempt;

  constructor(fs: NeoFsClient, id: ContainerId, settings: ContainerSettings, attempt: Attempt) {
    this.id = id;
    this.#fs = fs;
    this.#settings = settings;
    this.#attempt = attempt;
  }

  /** The network that the container says it holds, which must be `expected` if that is given. */
  async network(expected: number | undefined): Promise<number> {
    const { attributes } = await this.#attempt('Reading the container', (signal) =>
      this.#fs.containers.get(this.id, { signal }),
    );
    const text = attributes.get('Magic');
    const magic = wholeNumber(text);
    if (magic !== undefined && magic === (expected ?? magic)) return magic;
    const found = text === undefined ? 'it has none' : `its own is ${quote(text)}`;
    throw new InvalidInputError(
      `The container ${this.id} needs the attribute Magic with the network's number${expected === undefined ? '' : `, ${expected}`}, but ${found}.`,
      { code: 'WRONG_NETWORK' },
    );
  }

  #firstHit(filters: SearchFilter[], attributes: string[]): Promise<SearchHit | undefined> {
    return this.#attempt('Searching the container', async (signal) => {
      for await (const hit of this.#fs.objects.search(this.id, filters, { attributes, pageSize: 1, signal }))
        return hit;
      return undefined;
    });
  }

  /** The objects of each block from `first` to `last` that the container has. */
  findBlocks(first: number, last: number): Promise<Map<number, ObjectId[]>> {
    const key = this.#settings.blockAttribute;
    const filters = [
      { key, gte: first },
      { key, lte: last },
    ];
    return this.#attempt(`Searching for blocks ${first} to ${last}`, async (signal) => {
      const found = new Map<number, ObjectId[]>();
      const options = { attributes: [key], pageSize: MAX_SEARCH_PAGE, signal };
      for await (const { id, attributes } of this.#fs.objects.search(this.id, filters, options)) {
        const index = wholeNumber(attributes.get(key));
        if (index === undefined || index < first || index > last) continue;
        const copies = found.get(index) ?? [];
        if (copies.length < MAX_COPIES) found.set(index, [...copies, id]);
      }
      return found;
    });
  }

  /** The lowest block from `first` on. */
  async nextBlock(first: number): Promise<number | undefined> {
    const key = this.#settings.blockAttribute;
    const hit = await this.#firstHit([{ key, gte: first }], [key]);
    return hit && Number(hit.attributes.get(key));
  }

  /** The index file with that number and size, or with neither given, the lowest one. */
  async findIndexFile(wanted?: Omit<IndexFile, 'id'>): Promise<IndexFile | undefined> {
    const key = this.#settings.indexAttribute;
    const filters: SearchFilter[] = wanted
      ? [
          { key, equals: String(wanted.number) },
          { key: INDEX_SIZE, equals: String(wanted.size) },
        ]
      : [
          { key, gte: 0 },
          { key: INDEX_SIZE, gt: 0 },
        ];
    const hit = await this.#firstHit(filters, [key, INDEX_SIZE]);
    const [number, size] = [key, INDEX_SIZE].map((name) => wholeNumber(hit?.attributes.get(name)));
    return hit && number !== undefined && size ? { id: hit.id, number, size } : undefined;
  }

  /** The IDs of blocks `first` to `last`, which the file covers. An empty slot gives `undefined`. */
  async readIndexFile(file: IndexFile, first: number, last: number): Promise<(ObjectId | undefined)[]> {
    const range = { offset: (first - file.number * file.size) * ID_BYTES, length: (last - first + 1) * ID_BYTES };
    const bytes = await this.#attempt(`Reading index file ${file.number}`, (signal) =>
      collectBytes(this.#fs.objects.range({ container: this.id, object: file.id }, { ...range, signal })),
    );
    return Array.from({ length: last - first + 1 }, (_, slot) => {
      const id = bytes.subarray(slot * ID_BYTES, (slot + 1) * ID_BYTES);
      return id.some((byte) => byte !== 0) ? idFromBytes(id) : undefined;
    });
  }

  async checkIndexFile({ id, number, size }: IndexFile): Promise<void> {
    const header = await this.#attempt(`Reading index file ${number}`, (signal) =>
      this.#fs.objects.head({ container: this.id, object: id }, { signal }),
    );
    if (header.size === size * ID_BYTES) return;
    throw new DecodeError(`Index file ${number} (${id}) has ${header.size} bytes, which are not its ${size} IDs.`);
  }

  download(index: number, object: ObjectId): Promise<Uint8Array> {
    return this.#attempt(`Downloading block ${index}`, async (signal) => {
      const download = await this.#fs.objects.get({ container: this.id, object }, { signal });
      const { header, payload } = download;
      if (header.size <= MAX_PAYLOAD_BYTES) return collectBytes(payload);
      await download.close();
      throw invalidBlock(index, `its object has ${header.size} bytes, above the limit of ${MAX_PAYLOAD_BYTES}`);
    });
  }

  async #put(activity: string, bytes: Uint8Array, named: [string, number | string][]): Promise<void> {
    const attributes = [...named, ['Timestamp', secondsNow()] as const].map(
      ([key, value]) => [key, `${value}`] as const,
    );
    await this.#attempt(activity, (signal) => this.#fs.objects.put(this.id, bytes, { attributes, signal }));
  }

  uploadBlock(block: Block): Promise<void> {
    return this.#put(`Uploading block ${block.index}`, encodeBlock(block), [
      [this.#settings.blockAttribute, block.index],
      ['Primary', block.primaryIndex],
      ['Hash', hashBlock(block).slice(2)],
      ['PrevHash', block.previousHash.slice(2)],
      ['BlockTime', block.timestamp],
    ]);
  }

  uploadIndexFile(number: number, ids: readonly ObjectId[]): Promise<void> {
    return this.#put(`Uploading index file ${number}`, concatBytes(ids.map((id) => idToBytes(id))), [
      [this.#settings.indexAttribute, number],
      [INDEX_SIZE, ids.length],
    ]);
  }
}
