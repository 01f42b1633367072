import { open } from 'node:fs/promises';
import { InvalidInputError } from '../../core/errors.js';
import { endingLate } from '../../neofs/client/disk/pipe-end.js';
import type { Expiry } from '../../neofs/model/expiry.js';
import { timeOf } from '../../neofs/model/newest.js';
import type { Edit } from '../../neofs/model/patcher.js';
import type { FileEdit } from '../arguments.js';
import type { Context } from '../context.js';
import { fileFailure } from '../files.js';
import { unlessStored } from '../neofs/change.js';
import { parseLocation } from '../neofs/location.js';
import { type AccessOptions, connectFs } from './connect-fs.js';
import { printStored, showTransfer } from './objects.js';

interface PatchOptions extends AccessOptions {
  readonly edit?: readonly FileEdit[];
  readonly append?: string;
  readonly attribute?: [string, string][];
  readonly replaceAttributes?: boolean;
  readonly expires?: Expiry;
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
  const locate = parseLocation(text);
  const { edit = [], append, attribute: given = [], replaceAttributes, expires: expiresAt } = options;
  if (
    edit.length === 0 &&
    append === undefined &&
    given.length === 0 &&
    !replaceAttributes &&
    expiresAt === undefined
  ) {
    throw new InvalidInputError('There is nothing to change. Give --edit, --append or --attribute.');
  }
  const edits: Edit[] = [];
  for (const { file, ...span } of edit) {
    edits.push({ ...span, data: file === undefined ? undefined : await contentOf(context, file) });
  }
  const tail = append === undefined ? undefined : await contentOf(context, append);
  const { fs, signal } = await connectFs(context, options, { key: true });
  const address = await locate({ fs, signal });
  const old = await fs.objects.head(address, { signal });
  if (tail !== undefined) edits.push({ offset: old.size, data: tail });
  // Later than the original's even within one second, so that the name leads to the result.
  const now = BigInt(Math.floor(Date.now() / 1000));
  const next = timeOf({ ...old, ...address }) + 1n;
  const timestamp = ['Timestamp', String(now > next ? now : next)] as const;
  const attributes = given.some(([key]) => key === 'Timestamp') ? given : [...given, timestamp];
  const settings = { edits, attributes, replaceAttributes, expiresAt, onProgress: showTransfer(context, 'Patching') };
  printStored(context, await fs.objects.patch(address, { ...settings, signal }).catch(unlessStored(context, options)));
}
