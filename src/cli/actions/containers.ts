import type { BasicAcl } from '../../neofs/model/acl/basic.js';
import type { Context } from '../context.js';
import { type KeyOptions, connectFs, openWallet } from './connect-fs.js';

interface CreateOptions extends KeyOptions {
  readonly policy: string;
  readonly basicAcl: BasicAcl;
  readonly name?: string;
  readonly attribute?: [string, string][];
}

export async function createContainer(context: Context, options: CreateOptions): Promise<void> {
  const { policy, basicAcl, name, attribute: attributes } = options;
  const { fs, signal } = await connectFs(context, options, { key: true });
  const { timeout } = context.options;
  const container = await fs.containers.create({ policy, basicAcl, name, attributes, signal, timeout });
  context.print({ container }, container);
}

export async function listContainers(context: Context, options: KeyOptions & { owner?: string }): Promise<void> {
  const { wallet, account } = options;
  // Listing is public, so a wallet gives its address and stays locked.
  const owner = options.owner ?? (wallet === undefined ? undefined : (await openWallet(wallet, account))[1]);
  const needs = { key: owner === undefined, query: true };
  const { fs, signal } = await connectFs(context, owner === undefined ? options : {}, needs);
  const containers = await fs.containers.list(owner, { signal });
  context.print(containers, containers);
}
