import { NeoError, quote } from '../../core/errors.js';
import type { SkippedPath } from '../../neofs/client/disk/folder-transfer.js';
import { type ObjectAddress, formatObjectAddress, parseId } from '../../neofs/model/ids.js';
import type { Context } from '../context.js';
import { countOf } from '../terminal/text.js';
import { type AccessOptions, connectFs } from './connect-fs.js';
import { nameTheFlag, showTransfer } from './objects.js';

export interface FolderOptions extends AccessOptions {
  readonly prefix?: string;
}

interface Moved {
  readonly files: ReadonlyMap<string, ObjectAddress>;
  readonly skipped: readonly SkippedPath[];
}

export function report(
  context: Context,
  verb: 'sent' | 'written',
  paths: readonly string[],
  { files, skipped }: Moved,
): void {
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
