import { InvalidInputError, quote } from '../../core/errors.js';
import { LocalNode } from '../../local-node/local-node.js';
import type { AccessOverrides } from '../../local-node/state/overrides.js';
import { formatAccessRules } from '../../neofs/model/ape/format.js';
import { parseAccessRules } from '../../neofs/model/ape/parse.js';
import type { Context } from '../context.js';
import { readDocument } from '../files.js';
import { countOf } from '../terminal/text.js';
import { isNodeFolder } from './store-folder.js';

// Opening would make a new node in a mistyped folder, and its rules would guard nothing.
async function openOverrides(context: Context, path: string): Promise<AccessOverrides> {
  if (isNodeFolder(path)) return context.use(await LocalNode.open({ path })).overrides;
  throw new InvalidInputError(`${quote(path)} is not the folder of a local node.`, { code: 'NOT_A_STORE' });
}

const unknownChain = (id: string): InvalidInputError => new InvalidInputError(`There is no chain ${quote(id)}.`);

export async function listChains(context: Context, folder: string, wanted: string | undefined): Promise<void> {
  const chains = (await openOverrides(context, folder))
    .list()
    .filter(({ id }) => id === (wanted ?? id))
    .map(({ id, rules }) => ({ id, rules: rules.map((rule) => formatAccessRules([rule])) }));
  if (wanted !== undefined && chains.length === 0) throw unknownChain(wanted);
  context.print(
    chains,
    chains.flatMap(({ id, rules }) => [`# ${id}`, ...rules]),
  );
}

export async function addChain(context: Context, folder: string, id: string, file: string): Promise<void> {
  const rules = parseAccessRules(await readDocument(file));
  await (await openOverrides(context, folder)).add(id, rules);
  context.print({ id, rules: rules.length }, `Saved ${id}, with ${countOf(rules.length, 'rule')}`);
}

export async function removeChain(context: Context, folder: string, id: string): Promise<void> {
  if (!(await (await openOverrides(context, folder)).remove(id))) throw unknownChain(id);
  context.print({ id }, `Removed ${id}`);
}
