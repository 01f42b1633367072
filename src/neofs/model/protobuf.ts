import { BinaryReader, BinaryWriter } from '@bufbuild/protobuf/wire';
import { bytesToUtf8, plainBytes, requireBytes } from '../../core/bytes.js';
import { DecodeError, messageOf } from '../../core/errors.js';

export interface MessageDecoder<Message> {
  decode(reader: BinaryReader): Message;
}

/** A generated message type. */
export interface MessageType<Message> extends MessageDecoder<Message> {
  encode(message: Message, writer?: BinaryWriter): BinaryWriter;
}

// Two bytes can stand for a whole decoded object, so a limit on size alone does not bound memory.
const MAX_FIELDS = 250_000;
const LENGTH_DELIMITED = 2;

class BoundedReader extends BinaryReader {
  readonly #maxFields: number;
  #reads = 0;

  constructor(bytes: Uint8Array, maxFields: number) {
    // The library's own decoder replaces bad UTF-8 and drops a byte-order mark, and either would change an ID.
    super(plainBytes(bytes), bytesToUtf8);
    this.#maxFields = maxFields;
    const read = this.uint32.bind(this);
    // A field takes two reads: its tag, then its length or value.
    this.uint32 = (): number => {
      this.#reads++;
      if (this.#reads > 2 * this.#maxFields) throw new DecodeError(`it has over ${this.#maxFields} fields`);
      return read();
    };
  }
}

// Growing a new writer's buffer costs more than encoding a header, so one that has stayed small is used again.
const MAX_SPARE_BYTES = 16_384;
let spareWriter: BinaryWriter | undefined;

/** The stable encoding, which signatures and IDs cover. */
export function encodeMessage<Message>(type: MessageType<Message>, message: Message): Uint8Array {
  const writer = spareWriter ?? new BinaryWriter();
  spareWriter = undefined;
  const bytes = type.encode(message, writer).finish();
  if (bytes.length <= MAX_SPARE_BYTES) spareWriter = writer;
  return bytes;
}

/** Byte fields of the result share the memory of `bytes`. `what` names the message in errors, as "the token". */
export function decodeMessage<Message>(
  type: MessageDecoder<Message>,
  bytes: Uint8Array,
  what: string,
  maxFields = MAX_FIELDS,
): Message {
  const reader = new BoundedReader(requireBytes(bytes, `The encoding of ${what}`), maxFields);
  let message: Message;
  try {
    message = type.decode(reader);
  } catch (cause) {
    throw new DecodeError(`Cannot read ${what} as protobuf: ${messageOf(cause).replace(/\.$/, '')}.`, { cause });
  }
  if (reader.pos !== reader.len) throw new DecodeError(`Cannot read ${what} as protobuf: a field tag is invalid.`);
  return message;
}

/** The tag and length that go before `length` bytes of a field numbered below 16. */
export function fieldPrefix(field: number, length: number): Uint8Array {
  const bytes = [(field << 3) | LENGTH_DELIMITED];
  let rest = length;
  while (rest > 0x7f) {
    bytes.push((rest % 0x80) | 0x80);
    rest = Math.floor(rest / 0x80);
  }
  bytes.push(rest);
  return Uint8Array.from(bytes);
}

/** The bytes of the nested field that `path` leads to, exactly as they were sent. `message` must decode. */
export function rawField(message: Uint8Array, ...path: readonly number[]): Uint8Array | undefined {
  const [field, ...rest] = path;
  if (field === undefined) return message;
  const reader = new BinaryReader(message);
  let found: Uint8Array | undefined;
  try {
    while (reader.pos < reader.len) {
      const tag = reader.uint32();
      // The generated decoders keep the last of a repeated field, and what is hashed must be what they read.
      if (tag === ((field << 3) | LENGTH_DELIMITED)) found = reader.bytes();
      else reader.skip(tag & 7);
    }
  } catch (cause) {
    throw new DecodeError('Cannot read a protobuf message: a field runs past the end of its parent.', { cause });
  }
  return found && rawField(found, ...rest);
}
