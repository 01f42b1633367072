import { latin1ToBytes } from '../../core/bytes.js';
import type { ObjectHeader, SignedHeader } from '../../neofs/model/header.js';
import type { ObjectAddress } from '../../neofs/model/ids.js';
import type { PartName } from '../erasure/parts.js';
import { ID_LENGTH, type Key, type RawId, addressOf, containerOf, objectOf } from '../key.js';
import { type StoredObject, decodeHeader, decodeSignature } from '../stored-object.js';
import type { Extent } from '../tree/object-file.js';

/** One file that holds an object, or one of its erasure-coded parts. */
export interface Copy extends Extent {
  /** The tree's place in the store's list. */
  readonly slot: number;
  readonly cached: boolean;
  readonly part?: PartName | undefined;
}

/** A file, and the object that it serves. */
export interface FileName {
  readonly key: Key;
  readonly slot: number;
  /** The ID in its path: the object's, or the part's. */
  readonly id: RawId;
}

export function fileOf(key: Key, { slot, part }: Pick<Copy, 'slot' | 'part'>): FileName {
  return { key, slot, id: part?.id ?? objectOf(key) };
}

export function fileAddress({ key, id }: FileName): ObjectAddress {
  return addressOf(containerOf(key) + id);
}

export function isCopyIn(file: FileName, copy: Copy): boolean {
  return copy.slot === file.slot && (copy.part?.id ?? objectOf(file.key)) === file.id;
}

const [CACHED, PART] = [1, 2];
const COPY_LENGTH = 14;
const PART_LENGTH = 3 + ID_LENGTH;

/** What the metabase knows of one object. The parent of split parts has no copies. */
export class ObjectRecord {
  readonly key: Key;
  readonly copies: readonly Copy[];
  readonly headerBytes: Uint8Array;
  readonly signatureBytes: Uint8Array | undefined;
  #header: ObjectHeader | undefined;
  #address: ObjectAddress | undefined;

  constructor(key: Key, copies: readonly Copy[], header: Uint8Array, signature: Uint8Array | undefined) {
    this.key = key;
    this.copies = copies;
    this.headerBytes = header;
    this.signatureBytes = signature;
  }

  static decode(key: Key, bytes: Buffer): ObjectRecord {
    let position = 4;
    const copies = [];
    for (let count = bytes.readUint16BE(0); count > 0; count--) {
      const [slot, flags] = [bytes[position]!, bytes[position + 1]!];
      const [offset, size] = [bytes.readUintBE(position + 2, 6), bytes.readUintBE(position + 8, 6)];
      position += COPY_LENGTH;
      let part: PartName | undefined;
      if (flags & PART) {
        const id = bytes.toString('latin1', position + 3, position + PART_LENGTH);
        part = { data: bytes[position]!, parity: bytes[position + 1]!, index: bytes[position + 2]!, id };
        position += PART_LENGTH;
      }
      copies.push({ slot, cached: (flags & CACHED) !== 0, offset, size, part });
    }
    const headerStart = position + bytes.readUint16BE(2);
    const view = (start: number, end: number): Uint8Array =>
      new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start);
    const signature = headerStart > position ? view(position, headerStart) : undefined;
    return new ObjectRecord(key, copies, view(headerStart, bytes.length), signature);
  }

  get header(): ObjectHeader {
    return (this.#header ??= decodeHeader(this.headerBytes));
  }

  get address(): ObjectAddress {
    return (this.#address ??= addressOf(this.key));
  }

  /** Saves spelling it in base58, where the caller has done that. */
  set address(address: ObjectAddress) {
    this.#address = address;
  }

  signedHeader(): SignedHeader {
    const signature = decodeSignature(this.signatureBytes);
    return Object.assign({ id: this.address.object }, this.header, signature && { signature });
  }

  stored(): StoredObject {
    const { key, header, headerBytes, signatureBytes: signature } = this;
    const id = latin1ToBytes(objectOf(key));
    return { key, header, head: { id, signature, header: headerBytes, payloadLength: header.size } };
  }

  withCopies(copies: readonly Copy[]): ObjectRecord {
    return new ObjectRecord(this.key, copies, this.headerBytes, this.signatureBytes);
  }

  encode(): Uint8Array {
    const { copies, headerBytes, signatureBytes } = this;
    const signatureLength = signatureBytes?.length ?? 0;
    const copiesLength = copies.reduce((sum, { part }) => sum + COPY_LENGTH + (part ? PART_LENGTH : 0), 0);
    const bytes = Buffer.allocUnsafe(4 + copiesLength + signatureLength + headerBytes.length);
    bytes.writeUint16BE(copies.length, 0);
    bytes.writeUint16BE(signatureLength, 2);
    let position = 4;
    for (const { slot, cached, offset, size, part } of copies) {
      bytes[position] = slot;
      bytes[position + 1] = (cached ? CACHED : 0) | (part ? PART : 0);
      bytes.writeUintBE(offset, position + 2, 6);
      bytes.writeUintBE(size, position + 8, 6);
      position += COPY_LENGTH;
      if (part === undefined) continue;
      bytes.set([part.data, part.parity, part.index], position);
      bytes.write(part.id, position + 3, 'latin1');
      position += PART_LENGTH;
    }
    if (signatureBytes) bytes.set(signatureBytes, position);
    bytes.set(headerBytes, position + signatureLength);
    return bytes;
  }
}
