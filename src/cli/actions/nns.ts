import { toList } from '../../core/list.js';
import type { WritableRecordType } from '../../nns/records.js';
import { ChainSession } from '../chain/session.js';
import type { Context } from '../context.js';

export interface RecordOptions {
  readonly type: string;
  readonly contract?: string;
}

/** The service refuses a type that it lacks. */
export const recordType = ({ type }: RecordOptions): WritableRecordType =>
  type.trim().toUpperCase() as WritableRecordType;

export async function resolveName(context: Context, name: string, options: RecordOptions): Promise<void> {
  const session = ChainSession.brief(context);
  const service = await session.nameService(name, options.contract);
  const records = toList((await service.resolve(name, recordType(options), session.wait)) ?? []);
  context.print(records, records);
}
