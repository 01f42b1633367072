import { InvalidInputError, quote } from '../../core/errors.js';
import type { JsonObject } from '../../core/json/text.js';
import type { WaitOptions } from '../../core/wait.js';
import type { NeoFsContainers } from '../../neofs/client/containers.js';
import { NAME_ATTRIBUTE } from '../../neofs/model/container.js';
import { parseId } from '../../neofs/model/ids.js';
import type { Context } from '../context.js';
import { change, networkRow } from '../neofs/change.js';
import { type EaclOptions, eaclLines, explainedEacl, requireEacl } from '../neofs/eacl-text.js';
import { type AskingOptions, confirm } from '../terminal/confirm.js';
import { type Row, formatTime, rowsOf } from '../terminal/text.js';
import { type AccessOptions, type FsConnection, connectFs } from './connect-fs.js';

type ChangeOptions = AccessOptions & AskingOptions;

interface ContainerChange {
  readonly question: string;
  /** The `fs container` command that shows its effect. */
  readonly check: 'get' | 'get-eacl';
  readonly json: JsonObject;
  describe(connection: FsConnection, attributes: ReadonlyMap<string, string>): Row[] | Promise<Row[]>;
  make(containers: NeoFsContainers, wait: WaitOptions): Promise<void>;
}

async function changeContainer(
  context: Context,
  id: string,
  options: ChangeOptions,
  asked: ContainerChange,
): Promise<void> {
  const { fs, signal } = await connectFs(context, options, { key: true });
  const [{ owner, attributes }, network] = await Promise.all([
    fs.containers.get(id, { signal }),
    fs.network.info({ signal }),
  ]);
  const name = attributes.get(NAME_ATTRIBUTE) ?? attributes.get('Name');
  const rows: Row[] = [
    ['Container', name === undefined ? id : `${id} (${quote(name)})`],
    ['Owner', owner],
    ...(await asked.describe({ fs, signal }, attributes)),
    networkRow(network),
  ];
  const json = { container: id, network: network.magic, ...asked.json };
  if (!(await confirm(context, { rows, json }, asked.question, options))) return;
  const check = { what: 'The change', words: ['container', asked.check, id] };
  await change(context, check, (wait) => asked.make(fs.containers, wait));
  context.print(json, 'Done.');
}

export function deleteContainer(context: Context, text: string, options: ChangeOptions): Promise<void> {
  const id = parseId(text, 'The container ID');
  return changeContainer(context, id, options, {
    question: 'Delete it?',
    check: 'get',
    json: {},
    describe: () => [['Delete', 'the container with ALL its objects, for good']],
    make: (containers, wait) => containers.delete(id, wait),
  });
}

const oldValue = (attributes: ReadonlyMap<string, string>, key: string): Row[] =>
  rowsOf('Remove', attributes.has(key) ? [`${key}=${attributes.get(key)}`] : []);

export function setAttribute(
  context: Context,
  text: string,
  [key, value]: [string, string],
  options: ChangeOptions,
): Promise<void> {
  const id = parseId(text, 'The container ID');
  const lock =
    key === '__NEOFS__LOCK_UNTIL' ? [`Nobody can delete it before ${formatTime(Number(value) * 1000)}.`] : [];
  return changeContainer(context, id, options, {
    question: 'Set it?',
    check: 'get',
    json: { key, value },
    describe: (_, attributes) => [...oldValue(attributes, key), ['Set', `${key}=${value}`], ...rowsOf('Warning', lock)],
    make: (containers, wait) => containers.setAttribute(id, key, value, wait),
  });
}

export function removeAttribute(context: Context, text: string, key: string, options: ChangeOptions): Promise<void> {
  const id = parseId(text, 'The container ID');
  return changeContainer(context, id, options, {
    question: 'Remove it?',
    check: 'get',
    json: { key },
    describe(_, attributes) {
      if (attributes.has(key)) return oldValue(attributes, key);
      throw new InvalidInputError(`The container has no attribute ${quote(key)}.`);
    },
    make: (containers, wait) => containers.removeAttribute(id, key, wait),
  });
}

export async function setEacl(context: Context, text: string, options: ChangeOptions & EaclOptions): Promise<void> {
  const id = parseId(text, 'The container ID');
  const eacl = await requireEacl(options, id);
  return changeContainer(context, id, options, {
    question: 'Replace its rules?',
    check: 'get-eacl',
    json: { rules: eaclLines(eacl) },
    async describe({ fs, signal }) {
      const old = await fs.containers.getEacl(id, { signal });
      return [...rowsOf('Old rules', old ? eaclLines(old) : []), ...rowsOf('New rules', explainedEacl(eacl))];
    },
    make: (containers, wait) => containers.setEacl(id, eacl, wait),
  });
}
