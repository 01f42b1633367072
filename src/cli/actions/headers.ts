import { bytesToHex } from '../../core/bytes.js';
import { isOwnerProven } from '../../neofs/client/session-holder.js';
import { type Expiry, toLastEpoch } from '../../neofs/model/expiry.js';
import { formatObjectAddress, parseId } from '../../neofs/model/ids.js';
import { timeOf } from '../../neofs/model/newest.js';
import type { Context } from '../context.js';
import { change, epochText, networkRow } from '../neofs/change.js';
import { SIZE_KEY, listObjects } from '../neofs/listing.js';
import { describeObject, parseLocation } from '../neofs/location.js';
import { type AskingOptions, confirm } from '../terminal/confirm.js';
import { type Row, formatSize, formatTime, table } from '../terminal/text.js';
import { type AccessOptions, connectFs } from './connect-fs.js';
import { attributeRows } from './containers.js';

export async function showHeader(context: Context, text: string, options: AccessOptions): Promise<void> {
  const locate = parseLocation(text);
  const { fs, signal } = await connectFs(context, options, { query: true });
  const located = await locate({ fs, signal });
  const [header, { magic }] = await Promise.all([fs.objects.head(located, { signal }), fs.network.info({ signal })]);
  const { owner, type, size, creationEpoch, payloadHash, attributes } = header;
  const address = formatObjectAddress(located);
  const ownerProven = isOwnerProven(header, { magic });
  const sha256 = payloadHash ? bytesToHex(payloadHash) : null;
  context.print(
    {
      address,
      ...located,
      owner,
      ownerProven,
      type,
      size,
      creationEpoch,
      sha256,
      attributes: Object.fromEntries(attributes),
    },
    table([
      ['Address', address],
      ['Owner', ownerProven ? owner : `${owner} (not proven by its signature)`],
      ['Type', type],
      ['Size', size < 1024 ? formatSize(size) : `${formatSize(size)} (${size} bytes)`],
      ['Created', `in epoch ${creationEpoch}`],
      ['SHA-256', sha256 ?? 'none'],
      ...attributeRows(attributes),
    ]),
  );
}

export async function listFiles(
  context: Context,
  text: string,
  path: string | undefined,
  options: AccessOptions & { versions?: boolean },
): Promise<void> {
  const container = parseId(text, 'The container ID');
  const listed = await listObjects(await connectFs(context, options, { query: true }), container, path);
  const files = listed
    .filter(({ isNewest }) => isNewest || options.versions)
    .map(({ name = null, hit, isNewest: newest }) => {
      const time = timeOf(hit) === 0n ? null : formatTime(Number(timeOf(hit)) * 1000);
      return {
        name,
        size: Number(hit.attributes.get(SIZE_KEY) ?? 0),
        time,
        object: hit.id,
        address: formatObjectAddress(hit),
        newest,
      };
    });
  const lines = table(files.map(({ name, size, time, object }) => [time ?? '-', formatSize(size), object, name ?? '']));
  files.forEach((file, index) => context.print(file, lines[index]!));
  if (files.length === 0) context.tell('There are no objects.');
}

export async function lockObject(
  context: Context,
  text: string,
  options: AccessOptions & AskingOptions & { expires: Expiry },
): Promise<void> {
  const locate = parseLocation(text);
  const { fs, signal } = await connectFs(context, options, { key: true });
  const address = await locate({ fs, signal });
  const [header, network] = await Promise.all([fs.objects.head(address, { signal }), fs.network.info({ signal })]);
  const expiresAt = toLastEpoch(options.expires, network, '--expires');
  const rows: Row[] = [
    ['Lock', describeObject(address, header)],
    ['Through', epochText(expiresAt, network)],
    ['Warning', 'A lock cannot be lifted: until then nobody can delete the object, and its storage is paid for.'],
    networkRow(network),
  ];
  const json = { address: formatObjectAddress(address), lastEpoch: expiresAt, network: network.magic };
  if (!(await confirm(context, { rows, json }, 'Lock it?', options))) return;
  const words = ['search', address.container, `__NEOFS__ASSOCIATE=${address.object}`, '--all'];
  const check = { what: 'The lock', words, access: options };
  const lock = formatObjectAddress(
    await change(context, check, (wait) => fs.objects.lock(address, { ...wait, expiresAt })),
  );
  context.print({ ...json, lock }, lock);
}
