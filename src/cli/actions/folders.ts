import { NeoError, quote } from '../../core/errors.js';
import type { SkippedPath } from '../../neofs/client/disk/folder-transfer.js';
import type { Expiry } from '../../neofs/model/expiry.js';
import { type ObjectAddress, formatObjectAddress, parseId } from '../../neofs/model/ids.js';
import type { Context } from '../context.js';
import { countOf } from '../terminal/text.js';
import { type AccessOptions, connectFs } from './connect-fs.js';
import { nameTheFlag, showTransfer } from './objects.js';

interface FolderOptions extends AccessOptions {
  readonly prefix?: string;
}

interface Moved {
  readonly files: ReadonlyMap<string, ObjectAddress>;
  readonly skipped: readonly SkippedPath[];
}

function report(context: Context, verb: 'sent' | 'written', paths: readonly string[], { files, skipped }: Moved): void {
  const addresses = Array.from(files, ([path, address]) => [path, formatObjectAddress(address)] as const);
  context.print(
    { [verb]: paths, files: Object.fromEntries(addresses), skipped: skipped.map((each) => ({ ...each })) },
    [
      ...paths.map((path) => `${verb}  ${path}`),
      ...skipped.map(({ path, reason }) => `skipped  ${path}: ${reason}`),
      `${countOf(paths.length, 'file')} ${verb}, ${files.size - paths.length} unchanged, ${skipped.length} skipped`,
    ],
  );
}

export async function uploadFolder(
  context: Context,
  text: string,
  folder: string,
  options: FolderOptions & { attribute?: [string, string][]; expires?: Expiry },
): Promise<void> {
  const container = parseId(text, 'The container ID');
  const { prefix, attribute: attributes, expires: expiresAt } = options;
  const { fs, signal } = await connectFs(context, options, { key: true });
  const onProgress = showTransfer(context, 'Storing');
  const stored = await fs.objects.putFolder(container, folder, { prefix, attributes, expiresAt, onProgress, signal });
  report(context, 'sent', stored.sent, stored);
  if ([...stored.files.values()].some(({ incomplete }) => incomplete)) {
    context.warn('The node made fewer copies of some files than the policy asks for.');
  }
}

export async function downloadFolder(
  context: Context,
  text: string,
  folder: string,
  options: FolderOptions & { overwrite?: boolean },
): Promise<void> {
  const container = parseId(text, 'The container ID');
  const { prefix, overwrite } = options;
  const { fs, signal } = await connectFs(context, options);
  const settings = { prefix, overwrite, keepPartial: true, onProgress: showTransfer(context, 'Reading'), signal };
  const downloaded = await fs.objects.getFolder(container, folder, settings).catch(nameTheFlag);
  if (prefix !== undefined && downloaded.files.size === 0 && downloaded.skipped.length === 0) {
    throw new NeoError('OBJECT_NOT_FOUND', `The container has no files under ${quote(prefix)}.`);
  }
  report(context, 'written', downloaded.written, downloaded);
}
