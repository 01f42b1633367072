import { existsSync } from 'node:fs';
import { equalBytes } from '../../core/bytes.js';
import { StorageError, hasCode } from '../../storage/errors.js';
import type { BackupOptions, BackupReport } from '../../storage/index.js';
import type { NodeContext } from '../node-context.js';
import { writeLedger } from '../strict/ledger.js';
import { NodeFolder } from './folder.js';
import { OverrideStore } from './overrides.js';

async function requireRoomForBackup({ account }: NodeContext, target: NodeFolder, path: string): Promise<void> {
  const key = await target.readKey();
  const isEmpty = key === undefined && !existsSync(target.objects);
  const isOwnBackup = target.isBackup && (key === undefined || equalBytes(key.publicKey, account.publicKey));
  if (isEmpty || isOwnBackup) return;
  throw new StorageError(
    'STORE_MISMATCH',
    `${path} holds ${target.isBackup ? "another node's backup" : 'a node, or objects'}. A backup needs a new folder, ` +
      'or an earlier backup of this node that has since been opened only with readOnly.',
  );
}

/** Removing the last rule leaves an empty list, so a node that has no such file at all never had rules, or lost them. */
async function hasLostRules({ overrides }: NodeContext, own: NodeFolder, target: NodeFolder): Promise<boolean> {
  if (existsSync(own.overrides) || overrides.list().length > 0) return false;
  return (await OverrideStore.open(target.overrides, true)).list().length > 0;
}

async function copyState(
  node: NodeContext,
  target: NodeFolder,
  withRules: boolean,
  withRemovals = true,
): Promise<void> {
  const { account, containers, overrides, strict } = node;
  // A fee and its container are taken together.
  const [copyContainers, ledger] = strict
    ? await strict.chain.inTurn(async () => [containers.snapshot(withRemovals), strict.chain.state] as const)
    : [containers.snapshot(withRemovals)];
  await target.prepareAsBackup(account);
  // The rules go first, so that no container is ever there without them.
  if (withRules) await overrides.copyTo(target.overrides);
  if (ledger) await writeLedger(target.ledger, ledger);
  await copyContainers(target.containers);
}

/** Calls for one path must not overlap. */
export async function backUpNode(
  node: NodeContext,
  own: NodeFolder,
  path: string,
  options: BackupOptions,
): Promise<BackupReport> {
  const around = await own.partAround(path);
  if (around !== undefined) {
    throw new StorageError('STORE_MISMATCH', `${around} is a part of the node. A backup needs a folder outside it.`);
  }
  const target = await NodeFolder.locate(path);
  await requireRoomForBackup(node, target, path);
  const withRules = options.force === true || !(await hasLostRules(node, own, target));
  // Before the objects, so that a first run that is killed never leaves them without their rules.
  if (!existsSync(target.objects)) await copyState(node, target, withRules);
  // And after them, so that each object has its container.
  try {
    const report = await node.engine.backup(target.objects, options);
    await copyState(node, target, withRules);
    if (withRules) return report;
    throw new StorageError(
      'STATE_CORRUPT',
      `${own.overrides} is missing, and the backup has rules. It keeps them, and has all else. Close the node and ` +
        `copy ${target.overrides} back, or pass \`force: true\` to drop them.`,
    );
  } catch (error) {
    if (hasCode(error, 'BACKUP_INCOMPLETE')) await copyState(node, target, withRules);
    // A container's removal would take the objects that the backup has just kept.
    if (hasCode(error, 'WOULD_LOSE_OBJECTS')) await copyState(node, target, withRules, false);
    throw error;
  }
}
