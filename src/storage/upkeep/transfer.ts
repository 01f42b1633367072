import { NeoError } from '../../core/errors.js';
import { isShortage } from '../errors.js';
import type { ObjectRecord } from '../metabase/record.js';
import type { PayloadReader } from '../read/reader.js';

/** Hands an object's payload to `write`. If it cannot be read, gives the reason; any other failure is thrown. */
export async function transfer(
  reader: PayloadReader,
  record: ObjectRecord,
  write: (chunks: AsyncIterable<Uint8Array>) => Promise<void>,
): Promise<NeoError | undefined> {
  let fault: NeoError | undefined;
  async function* chunks(): AsyncIterable<Uint8Array> {
    try {
      // The metabase has all of an empty object, so a lock outlives the disk that it was on.
      if (record.header.size > 0) yield* reader.whole(record);
    } catch (error) {
      if (error instanceof NeoError && !isShortage(error)) fault = error;
      throw error;
    }
  }
  try {
    await write(chunks());
    return undefined;
  } catch (error) {
    if (error !== fault) throw error;
    return fault;
  }
}
