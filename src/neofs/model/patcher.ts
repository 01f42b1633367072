import { InvalidInputError, quote } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { type Attributes, toAttributeMap, withoutNodeAttributes } from './attributes.js';
import { type ByteSource, abortable, chunksOf, claimForReading, requireByteSource } from './byte-source.js';
import type { ObjectHeader } from './header.js';
import { type Span, exactly, toPosition } from './range.js';

/** Replaces `length` bytes at `offset` of the original payload with `data`, which may have any size. */
export interface Edit {
  /** Equal to the payload's size, it appends. */
  readonly offset: number | bigint;
  /** 0, the default, inserts. */
  readonly length?: number | bigint | undefined;
  /** Empty or left out, it deletes. */
  readonly data?: ByteSource | undefined;
}

/** What makes a new object out of an old one. */
export interface Patch {
  /** In ascending order, and not overlapping. An array is checked before anything is read or written. */
  readonly edits?: Iterable<Edit> | AsyncIterable<Edit> | undefined;
  /** Merged into the old ones: old keys keep their order, and new ones follow. */
  readonly attributes?: Attributes | undefined;
  /** Drops the old attributes instead of merging. */
  readonly replaceAttributes?: boolean | undefined;
  /** The most bytes of the original that are asked for at once. Unless given, each untouched run is one stream. */
  readonly bufferSize?: number | undefined;
}

/** The attributes and the payload of the new object. */
export interface Patched {
  readonly attributes: ReadonlyMap<string, string>;
  readonly payload: AsyncIterable<Uint8Array>;
}

/** Gives exactly these bytes of the original payload. It is never asked for none. */
export type RangeProvider = (range: { readonly offset: number; readonly length: number }) => ByteSource;

function checkEdit(edit: Edit, index: number, position: number, size: number): Span {
  const name = `edits[${index}]`;
  const refuse = (problem: string): InvalidInputError =>
    new InvalidInputError(`${name} ${problem}.`, { code: 'INVALID_EDIT' });
  if (typeof edit !== 'object' || edit === null) throw refuse(`must be { offset, length, data }, not ${quote(edit)}`);
  // A misspelt `data` would turn a replacement into a deletion.
  const stray = Object.keys(edit).find((key) => !['offset', 'length', 'data'].includes(key));
  if (stray !== undefined) throw refuse(`has ${quote(stray)}, but an edit has only offset, length and data`);
  const offset = toPosition(edit.offset, `${name}.offset`);
  const length = toPosition(edit.length ?? 0, `${name}.length`);
  if (edit.data !== undefined) requireByteSource(edit.data, `${name}.data`);
  const where = `(offset ${offset}, length ${length})`;
  if (offset + length > size) throw refuse(`${where} reaches past the end of the original's ${size} bytes`);
  if (offset < position) {
    throw refuse(
      `${where} starts before ${position}, where the edit before it ends. Edits must ascend and not overlap`,
    );
  }
  return { offset: Number(offset), length: Number(length) };
}

async function* original(read: RangeProvider, start: number, end: number, step: number): AsyncGenerator<Uint8Array> {
  for (let offset = start; offset < end; offset += step) {
    const span = { offset, length: Math.min(step, end - offset) };
    yield* exactly(chunksOf(read(span), 'A range of the original'), span, 'the original');
  }
}

/**
 * Applies a patch as a stream, with no I/O of its own. Untouched bytes are read once, in order; replaced bytes are not
 * read. `header` is left as it is.
 */
export function applyPatch(
  header: Pick<ObjectHeader, 'size' | 'attributes'>,
  read: RangeProvider,
  patch: Patch & { readonly signal?: AbortSignal | undefined },
): Patched {
  const { size } = header;
  const { edits = [], bufferSize, signal } = patch;
  const step = bufferSize === undefined ? Infinity : requireWholeNumber(bufferSize, 'bufferSize', 1);
  if (typeof edits !== 'object' || edits === null || !(Symbol.iterator in edits || Symbol.asyncIterator in edits)) {
    throw new InvalidInputError(`edits must be a list or a stream of edits, not ${quote(edits)}.`);
  }
  if (Array.isArray(edits)) {
    (edits as Edit[]).reduce((position, edit, index) => {
      const { offset, length } = checkEdit(edit, index, position, size);
      return offset + length;
    }, 0);
  }
  async function* payload(): AsyncGenerator<Uint8Array> {
    claimForReading(edits, 'edits');
    let position = 0;
    let index = 0;
    for await (const edit of abortable(edits, signal)) {
      const { offset, length } = checkEdit(edit, index, position, size);
      yield* original(read, position, offset, step);
      if (edit.data !== undefined) yield* chunksOf(edit.data, `edits[${index}].data`, signal);
      position = offset + length;
      index++;
    }
    yield* original(read, position, size, step);
  }
  const kept = patch.replaceAttributes ? [] : withoutNodeAttributes(header.attributes);
  return { attributes: new Map([...kept, ...toAttributeMap(patch.attributes)]), payload: payload() };
}
