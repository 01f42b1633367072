import { NO_BYTES } from '../../core/bytes.js';
import type { ObjectHeader } from '../../neofs/model/header.js';
import { type Patch, type Patched, applyPatch } from '../../neofs/model/patcher.js';

/**
 * Patches in one pass over the whole of `original`, which checks its hash at the end. Reading only the ranges that
 * are kept would give damaged bytes a new, valid hash.
 */
export function patched(header: ObjectHeader, original: AsyncGenerator<Uint8Array>, patch: Patch): Patched {
  let [chunk, chunkStart] = [NO_BYTES, 0];
  async function* range({ offset, length }: { offset: number; length: number }): AsyncGenerator<Uint8Array> {
    for (const end = offset + length; offset < end;) {
      const piece = chunk.subarray(offset - chunkStart, end - chunkStart);
      offset += piece.length;
      if (piece.length > 0) yield piece;
      else [chunkStart, chunk] = [chunkStart + chunk.length, (await original.next()).value as Uint8Array];
    }
  }
  const { attributes, payload } = applyPatch(header, range, patch);
  async function* checked(): AsyncGenerator<Uint8Array> {
    try {
      yield* payload;
      // Its hash is checked at its end.
      for await (const rest of original) void rest;
    } finally {
      await original.return(undefined);
    }
  }
  return { attributes, payload: checked() };
}
