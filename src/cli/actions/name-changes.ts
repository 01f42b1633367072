import { toAddress } from '../../core/address.js';
import { InvalidInputError, NeoError, quote } from '../../core/errors.js';
import { toList } from '../../core/list.js';
import { Nns } from '../../nns/nns.js';
import { type SendOptions, transact } from '../chain/send.js';
import type { Context } from '../context.js';
import { countOf, formatTime, rowsOf } from '../terminal/text.js';
import { type RecordOptions, recordType } from './nns.js';

interface NameOptions extends SendOptions {
  readonly contract?: string;
}

const YEAR_SECONDS = 365 * 86_400;

export function registerName(
  context: Context,
  name: string,
  options: NameOptions & { email?: string; years?: number },
): Promise<void> {
  return transact(context, options, async (session, owner) => {
    const service = await session.requireNameService(name, options.contract);
    if (!(await service.isAvailable(name, session.wait))) {
      throw new NeoError('NAME_TAKEN', `${quote(name)} is taken or reserved.`);
    }
    const isNeoFs = service instanceof Nns;
    const { email = `hostmaster@${name.trim()}`, years = isNeoFs ? 10 : 1 } = options;
    if (years === 0) throw new InvalidInputError('--years must be from 1 to 10.');
    if (!isNeoFs && (years !== 1 || options.email !== undefined)) {
      throw new InvalidInputError('This service registers for one year, and keeps no email. `nns renew` adds years.');
    }
    return {
      calls: isNeoFs
        ? service.calls.register({ name, owner, email, expire: years * YEAR_SECONDS })
        : service.calls.register({ name, owner }),
      rows: [
        ['Register', `${name} for ${countOf(years, 'year')}; the price is in the fee`],
        ['Service', service.hash],
      ],
      json: { name, owner: toAddress(owner), years },
    };
  });
}

export function renewName(context: Context, name: string, options: NameOptions & { years: number }): Promise<void> {
  return transact(context, options, async (session) => {
    const service = await session.requireNameService(name, options.contract);
    const { expiration } = await service.properties(name, session.wait);
    const { years } = options;
    return {
      calls: service.calls.renew(name, years),
      rows: [
        ['Renew', `${name} by ${countOf(years, 'year')} from ${formatTime(expiration)}; the price is in the fee`],
        ['Service', service.hash],
      ],
      json: { name, years },
    };
  });
}

/** Makes `values` the name's only records of a type. */
export function setRecords(
  context: Context,
  name: string,
  values: readonly string[],
  options: NameOptions & RecordOptions,
): Promise<void> {
  const type = recordType(options);
  return transact(context, options, async (session) => {
    const service = await session.requireNameService(name, options.contract);
    const isNeoFs = service instanceof Nns;
    if (!isNeoFs && values.length > 1) throw new InvalidInputError('This service keeps one record of each type.');
    // `resolve` also reads a name that is not registered itself, but adds the records that an alias leads to.
    const reading = isNeoFs
      ? service.getRecords(name, type, session.wait).catch(() => service.resolve(name, type, session.wait))
      : service.getRecord(name, type, session.wait);
    const old = toList((await reading) ?? []);
    if (old.length === 0 && values.length === 0) throw new InvalidInputError(`${quote(name)} has no ${type} record.`);
    const [first] = values;
    const calls = isNeoFs
      ? [
          ...(old.length > 0 ? [service.calls.deleteRecords(name, type)] : []),
          ...values.map((value) => service.calls.addRecord(name, type, value)),
        ]
      : [first === undefined ? service.calls.deleteRecord(name, type) : service.calls.setRecord(name, type, first)];
    const quoted = (records: readonly string[]): string[] => records.map((record) => JSON.stringify(record));
    return {
      calls,
      rows: [
        ['Records', `${type} of ${name}`],
        ...rowsOf('Remove', quoted(old)),
        ...rowsOf('Add', quoted(values)),
        ['Service', service.hash],
      ],
      json: { name, type, records: values, replaced: old },
    };
  });
}

export function deleteRecords(context: Context, name: string, options: NameOptions & RecordOptions): Promise<void> {
  return setRecords(context, name, [], options);
}
