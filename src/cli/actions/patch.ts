import { open } from 'node:fs/promises';
import { InvalidInputError } from '../../core/errors.js';
import { endingLate } from '../../neofs/client/disk/pipe-end.js';
import { parseObjectAddress } from '../../neofs/model/ids.js';
import type { Edit } from '../../neofs/model/patcher.js';
import type { FileEdit } from '../arguments.js';
import type { Context } from '../context.js';
import { fileFailure } from '../files.js';
import { type KeyOptions, connectFs } from './connect-fs.js';
import { printStored, showTransfer } from './objects.js';

interface PatchOptions extends KeyOptions {
  readonly edit?: readonly FileEdit[];
  readonly append?: string;
  readonly attribute?: [string, string][];
  readonly replaceAttributes?: boolean;
}

/** Opened now, so that a missing file is reported before anything is stored, and read when its turn comes. */
async function contentOf(context: Context, path: string): Promise<AsyncIterable<Uint8Array>> {
  const file = context.use(await open(path).catch(fileFailure('read', path)));
  return (async function* () {
    try {
      const isPipe = !(await file.stat()).isFile();
      const chunks = file.createReadStream() as AsyncIterable<Uint8Array>;
      yield* isPipe ? endingLate(chunks) : chunks;
    } catch (cause) {
      fileFailure('read', path)(cause);
    }
  })();
}

export async function patchObject(context: Context, text: string, options: PatchOptions): Promise<void> {
  const address = parseObjectAddress(text);
  const { edit = [], append, attribute: attributes, replaceAttributes } = options;
  if (edit.length === 0 && append === undefined && attributes === undefined && !replaceAttributes) {
    throw new InvalidInputError('There is nothing to change. Give --edit, --append or --attribute.');
  }
  const edits: Edit[] = [];
  for (const { file, ...span } of edit) {
    edits.push({ ...span, data: file === undefined ? undefined : await contentOf(context, file) });
  }
  const tail = append === undefined ? undefined : await contentOf(context, append);
  const { fs, signal } = await connectFs(context, options, { key: true });
  if (tail !== undefined) edits.push({ offset: (await fs.objects.head(address, { signal })).size, data: tail });
  const onProgress = showTransfer(context, 'Patching');
  printStored(context, await fs.objects.patch(address, { edits, attributes, replaceAttributes, onProgress, signal }));
}
