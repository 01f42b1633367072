import { formatUnits } from '../../core/units.js';
import { openOutcomeOf } from '../../neofs/client/open-outcome.js';
import { type BasicAcl, type BasicAclPreset, basicAclBits } from '../../neofs/model/acl/basic.js';
import { buildEacl } from '../../neofs/model/acl/eacl-builder.js';
import { eaclToJson } from '../../neofs/model/acl/eacl-file.js';
import { parseId } from '../../neofs/model/ids.js';
import { formatPlacementPolicy } from '../../neofs/model/placement/format.js';
import { NEOFS_DECIMALS, estimateCost } from '../../neofs/money/estimates.js';
import { parseJson } from '../../core/json/text.js';
import { resolveAddress } from '../chain/session.js';
import type { Context } from '../context.js';
import { openWallet } from '../keys.js';
import { fsGas, networkRow, unlessRefused } from '../neofs/change.js';
import { type EaclOptions, eaclLines, readEacl } from '../neofs/eacl-text.js';
import { type AskingOptions, printDryRun } from '../terminal/confirm.js';
import { type Row, rowsOf, table } from '../terminal/text.js';
import { type AccessOptions, connectFs, connectPublicly } from './connect-fs.js';

interface CreateOptions extends AccessOptions, AskingOptions, EaclOptions {
  readonly policy: string;
  readonly basicAcl: BasicAcl;
  readonly shareable?: boolean;
  readonly name?: string;
  readonly attribute?: [string, string][];
}

const FINAL_PRESETS = ['private', 'public-read', 'public-append', 'public-read-write'] as const;
const PRESETS = FINAL_PRESETS.flatMap((preset): BasicAclPreset[] => [preset, `eacl-${preset}`]);

function aclText(bits: number): string {
  return PRESETS.find((preset) => basicAclBits(preset) === bits) ?? `0x${bits.toString(16).padStart(8, '0')}`;
}

export const attributeRows = (attributes: Iterable<readonly [string, string]>): Row[] =>
  rowsOf(
    'Attributes',
    Array.from(attributes, ([key, value]) => `${key}=${value}`),
  );

export async function createContainer(context: Context, options: CreateOptions): Promise<void> {
  const { policy, name, attribute: attributes, shareable } = options;
  const basicAcl = shareable ? 'eacl-public-read' : options.basicAcl;
  const eacl = shareable ? buildEacl([{ deny: '*', for: 'others' }]) : await readEacl(options);
  const { fs, signal } = await connectFs(context, options, { key: true });
  if (options.dryRun) {
    const network = await fs.network.info({ signal });
    const { creation } = estimateCost(network, { policy, named: name !== undefined });
    const rows: Row[] = [
      ['Create', `a container with the policy ${policy}`],
      ['Basic ACL', aclText(basicAclBits(basicAcl))],
      ...rowsOf('eACL', eacl ? eaclLines(eacl) : []),
      networkRow(network),
      ['Fee', `about ${fsGas(creation)}`],
    ];
    printDryRun(context, { rows, json: { network: network.magic, fee: formatUnits(creation, NEOFS_DECIMALS) } });
    return;
  }
  const { timeout } = context.options;
  const unlessCreated = unlessRefused(context, (error) => {
    const id = openOutcomeOf(error)?.container;
    // An older node takes the rules in a second step, so a container may be there without them.
    const words = ['container', eacl ? 'get-eacl' : 'get'];
    return id === undefined ? undefined : { what: `The creation of container ${id}`, words: [...words, id] };
  });
  const container = await fs.containers
    .create({ policy, basicAcl, eacl, name, attributes, signal, timeout })
    .catch(unlessCreated);
  context.print({ container }, container);
}

export async function listContainers(context: Context, options: AccessOptions & { owner?: string }): Promise<void> {
  const { wallet, account } = options;
  // Listing is public, so a wallet gives its address and stays locked.
  const given = options.owner ?? (wallet === undefined ? undefined : (await openWallet(wallet, account))[1].address);
  const { fs, signal } = await (given === undefined
    ? connectFs(context, options, { key: true, query: true })
    : connectPublicly(context, options));
  const containers = await fs.containers.list(given && (await resolveAddress(context, given)), { signal });
  context.print(containers, containers);
}

export async function showContainer(context: Context, text: string, options: AccessOptions): Promise<void> {
  const container = parseId(text, 'The container ID');
  const { fs, signal } = await connectPublicly(context, options);
  const { owner, attributes, ...rest } = await fs.containers.get(container, { signal });
  const policy = formatPlacementPolicy(rest.policy);
  const basicAcl = aclText(rest.basicAcl);
  context.print(
    { container, owner, policy, basicAcl, attributes: Object.fromEntries(attributes) },
    table([
      ['Container', container],
      ['Owner', owner],
      ...rowsOf('Policy', policy.split('\n')),
      ['Basic ACL', basicAcl],
      ...attributeRows(attributes),
    ]),
  );
}

export async function showEacl(context: Context, text: string, options: AccessOptions): Promise<void> {
  const container = parseId(text, 'The container ID');
  const { fs, signal } = await connectPublicly(context, options);
  const eacl = await fs.containers.getEacl(container, { signal });
  context.print(eacl ? parseJson(eaclToJson(eacl), 'the eACL') : null, eacl ? eaclLines(eacl) : []);
  if (!eacl?.records.length) context.tell('The container has no extended ACL rules.');
}
