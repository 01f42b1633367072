import { untilAborted } from '../../core/deadline.js';
import { InvalidInputError, NeoError } from '../../core/errors.js';
import { escapeControls } from '../../core/printable.js';
import { endingLate } from '../../neofs/client/disk/pipe-end.js';
import type { TransferProgress } from '../../neofs/client/progress.js';
import type { StoredObject } from '../../neofs/client/put-stream.js';
import type { Expiry } from '../../neofs/model/expiry.js';
import { formatObjectAddress, parseId } from '../../neofs/model/ids.js';
import { ROOT_FILTER, type SearchFilter } from '../../neofs/model/search.js';
import type { Context } from '../context.js';
import { unlessRefused, unlessStored } from '../neofs/change.js';
import { describeObject, parseExactLocation, parseLocation } from '../neofs/location.js';
import { type AskingOptions, printDryRun } from '../terminal/confirm.js';
import { type AccessOptions, connectFs } from './connect-fs.js';

export function showTransfer(context: Context, label: string): (progress: TransferProgress) => void {
  const bar = context.progress(label);
  return ({ bytes, total }) => bar.update(bytes, total);
}

export function printStored(context: Context, stored: StoredObject): void {
  const address = formatObjectAddress(stored);
  context.print({ address, ...stored }, address);
  if (stored.incomplete) context.warn('The node made fewer copies than the policy asks for.');
  if (stored.unverified) context.warn('There is no right to read the header, so the stored size was not checked.');
}

const write = (data: string | Uint8Array): Promise<unknown> => new Promise((done) => process.stdout.write(data, done));

/** A pipe or a file gets the exact bytes. A terminal gets them as text that cannot control it. */
async function writePayload(chunks: AsyncIterable<Uint8Array>, signal: AbortSignal): Promise<void> {
  const decoder = new TextDecoder();
  const asText = (chunk: Uint8Array): string =>
    decoder.decode(chunk, { stream: true }).replace(/[^\n\t]+/g, escapeControls);
  for await (const chunk of chunks) await untilAborted(write(process.stdout.isTTY ? asText(chunk) : chunk), signal);
}

function refuseJson(context: Context): void {
  if (context.options.json) throw new InvalidInputError('This writes the payload itself, so it has no --json form.');
}

export function nameTheFlag(error: unknown): never {
  if (!(error instanceof NeoError) || error.code !== 'FILE_EXISTS') throw error;
  throw new NeoError(error.code, error.message.replace(/Pass overwrite(?!.*")/, 'Pass --overwrite'), { cause: error });
}

export async function putObject(
  context: Context,
  container: string,
  file: string,
  options: AccessOptions & { attribute?: [string, string][]; expires?: Expiry },
): Promise<void> {
  const id = parseId(container, 'The container ID');
  const { fs, signal } = await connectFs(context, options, { key: true });
  const settings = {
    attributes: options.attribute,
    expiresAt: options.expires,
    onProgress: showTransfer(context, 'Storing'),
    signal,
  };
  const failed = unlessStored(context, options);
  if (file !== '-') {
    printStored(context, await fs.objects.putFile(id, file, settings).catch(failed));
    return;
  }
  // An open pipe would keep the process alive after a failure.
  context.defer(() => process.stdin.destroy());
  printStored(context, await fs.objects.put(id, endingLate(process.stdin, signal), settings).catch(failed));
}

export async function getObject(
  context: Context,
  text: string,
  options: AccessOptions & { output: string; overwrite?: boolean; keepPartial?: boolean },
): Promise<void> {
  const locate = parseLocation(text);
  const { output, overwrite, keepPartial } = options;
  if (output === '-') refuseJson(context);
  const { fs, signal } = await connectFs(context, options);
  const address = await locate({ fs, signal });
  if (output === '-') {
    const onProgress = process.stdout.isTTY ? undefined : showTransfer(context, 'Reading');
    return writePayload((await fs.objects.get(address, { onProgress, signal })).payload, signal);
  }
  const onProgress = showTransfer(context, 'Reading');
  const { path, header } = await fs.objects
    .getFile(address, output, { overwrite, keepPartial, onProgress, signal })
    .catch(nameTheFlag);
  context.print({ path, size: header.size, attributes: Object.fromEntries(header.attributes) }, path);
}

export async function readRange(
  context: Context,
  text: string,
  options: AccessOptions & { offset?: number; length?: number; suffix?: number; verify?: boolean },
): Promise<void> {
  const locate = parseLocation(text);
  refuseJson(context);
  const { fs, signal } = await connectFs(context, options);
  const address = await locate({ fs, signal });
  const { offset, length, suffix, verify } = options;
  await writePayload(fs.objects.range(address, { offset, length, suffix, verify, signal }), signal);
}

export async function searchObjects(
  context: Context,
  text: string,
  filters: readonly SearchFilter[],
  options: AccessOptions & { show?: string[]; all?: boolean },
): Promise<void> {
  const container = parseId(text, 'The container ID');
  const { show = [], all } = options;
  const { fs, signal } = await connectFs(context, options, { query: true });
  const wanted: readonly SearchFilter[] = all ? filters : [...filters, { key: ROOT_FILTER }];
  for await (const { id, attributes } of fs.objects.search(container, wanted, { attributes: show, signal })) {
    const address = formatObjectAddress({ container, object: id });
    const shown = Array.from(attributes, ([key, value]) => `  ${key}=${value}`).join('');
    context.print({ address, container, object: id, attributes: Object.fromEntries(attributes) }, address + shown);
  }
}

export async function deleteObject(
  context: Context,
  text: string,
  options: AccessOptions & AskingOptions,
): Promise<void> {
  const address = parseExactLocation(text);
  const { fs, signal } = await connectFs(context, options, { key: true });
  if (options.dryRun) {
    const rows = [['Delete', describeObject(address, await fs.objects.head(address, { signal }))] as const];
    printDryRun(context, { rows, json: { address: formatObjectAddress(address) } });
    return;
  }
  const check = { what: 'The deletion', words: ['head', formatObjectAddress(address)], access: options };
  const tombstone = formatObjectAddress(
    await fs.objects.delete(address, { signal }).catch(unlessRefused(context, () => check)),
  );
  context.print({ tombstone }, `Deleted ${formatObjectAddress(address)}`);
}
