import { posix, sep } from 'node:path';
import { InvalidInputError, quote } from '../../core/errors.js';
import { formatUnits } from '../../core/units.js';
import type { StoredFolder } from '../../neofs/client/disk/put-folder.js';
import { FINAL_BIT, basicAclAllows } from '../../neofs/model/acl/basic.js';
import type { Container } from '../../neofs/model/container.js';
import { type Expiry, toLastEpoch } from '../../neofs/model/expiry.js';
import { type ContainerId, parseId } from '../../neofs/model/ids.js';
import { NEOFS_DECIMALS, estimateCost } from '../../neofs/money/estimates.js';
import type { Context } from '../context.js';
import { change, epochText, fsGas, networkRow } from '../neofs/change.js';
import { type AskingOptions, type Plan, confirm } from '../terminal/confirm.js';
import { type Row, countOf, formatSize, rowsOf } from '../terminal/text.js';
import { type FsConnection, connectFs } from './connect-fs.js';
import { type FolderOptions, report } from './folders.js';
import { showTransfer } from './objects.js';

interface UploadOptions extends FolderOptions, AskingOptions {
  readonly attribute?: [string, string][];
  readonly expires?: Expiry;
  readonly exclude?: readonly string[];
}

const MAX_SHOWN = 20;

/** The paths of `--exclude`. One that is mistyped would publish what it was to keep back, so each must match. */
class Exclusions {
  readonly #paths: readonly string[];
  readonly #matched = new Set<string>();

  constructor(given: readonly string[] = []) {
    this.#paths = given.map((path) => posix.normalize(path.replaceAll(sep, '/')).replace(/\/$/, ''));
  }

  readonly allows = (path: string): boolean => {
    const matching = this.#paths.filter((each) => path === each || path.startsWith(`${each}/`));
    for (const each of matching) this.#matched.add(each);
    return matching.length === 0;
  };

  requireMatched(): void {
    const idle = this.#paths.find((path) => !this.#matched.has(path));
    if (idle === undefined) return;
    const advice = 'Give the path of a file or a folder, starting inside the folder that is sent.';
    throw new InvalidInputError(`--exclude ${quote(idle)} matches no file, so nothing was sent. ${advice}`);
  }
}

function firstOf(texts: readonly string[]): readonly string[] {
  return texts.length > MAX_SHOWN ? [...texts.slice(0, MAX_SHOWN), `and ${texts.length - MAX_SHOWN} more`] : texts;
}

/** Such as `.env` and `.git`, which people forget that a folder has. */
function hiddenAmong(paths: readonly string[]): string[] {
  return [...new Set(paths.flatMap((path) => /^(?:[^/]*\/)*?\.[^/]*/.exec(path) ?? []))];
}

async function readersOf({ fs, signal }: FsConnection, id: ContainerId, { basicAcl }: Container): Promise<string> {
  if (!basicAclAllows(basicAcl, 'others', 'get')) return "the container's owner";
  const eacl = basicAcl & FINAL_BIT ? undefined : await fs.containers.getEacl(id, { signal });
  return eacl?.records.length ? "whoever the container's rules do not deny (`fs container get-eacl`)" : 'ANYONE';
}

async function planOf(
  connection: FsConnection,
  id: ContainerId,
  { sent, bytes, files, skipped }: StoredFolder,
  { prefix, expires }: UploadOptions,
): Promise<Plan> {
  const { fs, signal } = connection;
  const [container, network] = await Promise.all([fs.containers.get(id, { signal }), fs.network.info({ signal })]);
  const { perEpoch } = estimateCost(network, { policy: container.policy, bytes });
  const hidden = firstOf(hiddenAmong(sent).map(quote)).join(', ');
  const left = `${files.size} unchanged, ${skipped.length} skipped`;
  const rows: Row[] = [
    ['Store', `${countOf(sent.length, 'file')}, ${formatSize(bytes)} (${left})`],
    ...rowsOf('Files', firstOf(sent)),
    ['In', prefix ? `${id}, under ${quote(prefix)}` : id],
    ['Readers', await readersOf(connection, id, container)],
    ...rowsOf('Through', expires === undefined ? [] : [epochText(toLastEpoch(expires, network, '--expires'), network)]),
    networkRow(network),
    ['Cost', `about ${fsGas(perEpoch)} for each epoch of ${network.epochDuration} seconds, paid by ${container.owner}`],
    ...rowsOf('Warning', hidden ? [`This has hidden files: ${hidden}. --exclude PATH leaves one out.`] : []),
  ];
  const cost = formatUnits(perEpoch, NEOFS_DECIMALS);
  return { rows, json: { container: id, network: network.magic, toSend: [...sent], bytes, perEpoch: cost } };
}

export async function uploadFolder(
  context: Context,
  text: string,
  folder: string,
  options: UploadOptions,
): Promise<void> {
  const container = parseId(text, 'The container ID');
  const { prefix, attribute: attributes, expires: expiresAt } = options;
  const settings = { prefix, attributes, expiresAt };
  const exclusions = new Exclusions(options.exclude);
  const { fs, signal } = await connectFs(context, options, { key: true });
  const trial = { ...settings, filter: exclusions.allows, dryRun: true, signal };
  const planned = await fs.objects.putFolder(container, folder, trial);
  exclusions.requireMatched();
  if (planned.sent.length === 0 && !options.dryRun) {
    report(context, 'sent', [], planned);
    return;
  }
  const plan = await planOf({ fs, signal }, container, planned, options);
  if (!(await confirm(context, plan, 'Store them?', options))) return;
  // A file that has appeared during the question was not agreed to.
  const agreed = new Set(planned.sent);
  const filter = (path: string): boolean => agreed.has(path);
  const onProgress = showTransfer(context, 'Storing');
  const check = { what: 'Some of the upload', words: ['ls', container], access: options };
  const { sent, files } = await change(context, check, (wait) =>
    fs.objects.putFolder(container, folder, { ...settings, filter, onProgress, ...wait }),
  );
  report(context, 'sent', sent, { files: new Map([...planned.files, ...files]), skipped: planned.skipped });
  if ([...files.values()].some(({ incomplete }) => incomplete)) {
    context.warn('The node made fewer copies of some files than the policy asks for.');
  }
}
