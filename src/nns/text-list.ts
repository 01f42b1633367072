import { bytesToLatin1 } from '../core/bytes.js';
import { InvalidInputError } from '../core/errors.js';
import type { ContractCall } from '../core/script/call.js';
import type { WaitOptions } from '../core/wait.js';
import { nullIfMissing } from './lookup.js';
import { MAX_RECORDS_OF_TYPE } from './nns-calls.js';
import type { RecordReader } from './record-reader.js';
import { RECORD_TYPES } from './records.js';

/** The calls that turn a name's TXT records into what `edit` makes of them. There are none when nothing changes. */
export async function planTextEdit(
  records: RecordReader,
  name: string,
  edit: (current: readonly Uint8Array[]) => readonly Uint8Array[],
  options?: WaitOptions,
): Promise<ContractCall[]> {
  const [aliases, current] = await Promise.all(
    (['CNAME', 'TXT'] as const).map((type) => records.resolve(name, type, options).catch(nullIfMissing)),
  );
  // What the other name lists would stay listed, whatever was removed here.
  if (aliases?.length) throw new InvalidInputError(`"${name}" has a CNAME record. Edit the name that it points to.`);
  const wanted = new Map(edit(current ?? []).map((record) => [bytesToLatin1(record), record]));
  if (wanted.size > MAX_RECORDS_OF_TYPE) {
    throw new InvalidInputError(
      `"${name}" would have ${wanted.size} TXT records, and ${MAX_RECORDS_OF_TYPE} is the most.`,
    );
  }
  const call = (method: string, ...data: Uint8Array[]): ContractCall => ({
    contract: records.hash,
    method,
    args: [name, RECORD_TYPES.TXT, ...data],
  });
  const present = (current ?? []).map(bytesToLatin1);
  // The contract cannot delete one record, so a removal deletes them all and writes the rest again.
  const rewrites = present.some((record) => !wanted.has(record));
  const added = [...wanted].filter(([record]) => rewrites || !present.includes(record));
  return [...(rewrites ? [call('deleteRecords')] : []), ...added.map(([, record]) => call('addRecord', record))];
}
