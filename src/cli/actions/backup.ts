import { existsSync } from 'node:fs';
import { cp, readdir, rename, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { InvalidInputError, NeoError, quote } from '../../core/errors.js';
import { LocalNode } from '../../local-node/local-node.js';
import { hasCode } from '../../storage/errors.js';
import type { BackupOptions, BackupReport } from '../../storage/index.js';
import { MANIFEST_FILE, isInside } from '../../storage/store/manifest.js';
import type { Context } from '../context.js';
import { fileFailure } from '../files.js';
import { type AskingOptions, confirm } from '../terminal/confirm.js';
import { type Row, rowsOf } from '../terminal/text.js';
import { isNodeFolder } from './store-folder.js';
import { amountOf, openStore, watching } from './store-upkeep.js';

/** The old copy stays until the new one is whole. */
async function copyPart(source: string, target: string): Promise<void> {
  const fresh = `${target}.new`;
  const old = `${target}.old`;
  await rm(fresh, { recursive: true, force: true });
  await cp(source, fresh, { recursive: true });
  if (existsSync(target)) {
    await rm(old, { recursive: true, force: true });
    await rename(target, old);
  }
  await rename(fresh, target);
  await rm(old, { recursive: true, force: true });
}

/** A backup replaces what it finds under its own names, and holds a node's key, so it gets a folder to itself. */
async function requireOwnFolder(folder: string, target: string): Promise<void> {
  const advice = 'Choose a new or empty folder elsewhere.';
  if (isInside(resolve(folder), resolve(target))) {
    throw new InvalidInputError(`${quote(target)} is inside the store, and would be lost with it. ${advice}`);
  }
  // Where there is a store or a node, the library itself refuses any but its own backup.
  const marks = isNodeFolder(folder) ? [join('objects', MANIFEST_FILE), join('node', 'backup')] : [MANIFEST_FILE];
  if (!existsSync(target) || marks.some((mark) => existsSync(join(target, mark)))) return;
  const names = await readdir(target).catch(fileFailure('read', target));
  // A new disk has the first, and a first run that was cut short may have left the second.
  const other = names.find((name) => name !== 'lost+found' && name !== 'objects');
  if (other === undefined) return;
  throw new InvalidInputError(`${quote(join(target, other))} exists, and is not part of a backup. ${advice}`);
}

/** A strict node's books, which a default node does not read, and the chain of `dev --keep-chain`. */
async function copyOtherParts(folder: string, target: string): Promise<void> {
  for (const part of [join('node', 'network.json'), 'chain'].filter((each) => existsSync(join(folder, each)))) {
    await copyPart(join(folder, part), join(target, part)).catch(fileFailure('write', target));
  }
}

async function backUp(context: Context, folder: string, target: string, options: BackupOptions): Promise<BackupReport> {
  if (!isNodeFolder(folder)) return (await openStore(context, folder, true)).backup(target, options);
  const node = context.use(await LocalNode.open({ path: folder, storage: { readOnly: true, create: false } }));
  const report = await node.backup(target, options).catch(async (error: unknown) => {
    if (hasCode(error, 'BACKUP_INCOMPLETE')) await copyOtherParts(folder, target);
    throw error;
  });
  await copyOtherParts(folder, target);
  return report;
}

function nameTheFlag(cause: unknown): never {
  if (!(cause instanceof NeoError) || cause.code !== 'WOULD_LOSE_OBJECTS') throw cause;
  throw new NeoError(cause.code, cause.message.replace('`force: true`', '--force'), { cause });
}

export async function backUpStore(
  context: Context,
  folder: string,
  target: string,
  options: AskingOptions & { force?: boolean; verify?: boolean },
): Promise<void> {
  const { force = false, verify = false, dryRun } = options;
  await requireOwnFolder(folder, target);
  const rows: Row[] = [
    ['Copy', resolve(folder)],
    ['To', resolve(target)],
    ...rowsOf(
      'Warning',
      force ? ['Objects that the store lacks are DROPPED from the backup, which may have their last copy.'] : [],
    ),
  ];
  const plan = { rows, json: { path: target, force } };
  if ((force || dryRun) && !(await confirm(context, plan, 'Go on?', options))) return;
  const settings = { force, verify, ...watching(context, 'Copying') };
  const { objects, bytes, removed } = await backUp(context, folder, target, settings).catch(nameTheFlag);
  const summary = `Copied ${amountOf({ objects, bytes })} to ${target}, and removed ${removed} that the store no longer has`;
  context.print({ path: target, objects, bytes, removed }, summary);
}
