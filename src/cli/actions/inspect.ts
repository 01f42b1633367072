import { toAddress } from '../../core/address.js';
import { hashBlock } from '../../core/block/block.js';
import { blockJson } from '../../core/block/json.js';
import { bytesToHex } from '../../core/bytes.js';
import { encodeManifest } from '../../core/contract/manifest.js';
import { contractStateJson } from '../../core/contract/state.js';
import { type JsonObject, parseJson, stringifyJson } from '../../core/json/text.js';
import { hashTransaction } from '../../core/transaction/transaction.js';
import { parameterList, parseBytes } from '../chain/abi-arguments.js';
import { ChainSession } from '../chain/session.js';
import type { Context } from '../context.js';
import { formatBytes } from '../terminal/stack-item.js';
import { formatTime, rowsOf, table } from '../terminal/text.js';

export async function showBlock(context: Context, text: string | undefined): Promise<void> {
  const { rpc, wait } = ChainSession.brief(context);
  const id = text?.trim() ?? (await rpc.getBestBlockHash(wait));
  const block = await rpc.getBlock(/^\d{1,10}$/.test(id) ? Number(id) : id, wait);
  context.print(
    blockJson.write(block) ?? null,
    table([
      ['Height', String(block.index)],
      ['Hash', hashBlock(block)],
      ['Time', formatTime(block.timestamp)],
      ['Previous', block.previousHash],
      ...rowsOf('Transactions', block.transactions.length === 0 ? ['none'] : block.transactions.map(hashTransaction)),
    ]),
  );
}

export async function showContract(context: Context, text: string): Promise<void> {
  const state = await ChainSession.brief(context).contract(text);
  const { name, supportedstandards, abi } = state.manifest;
  const { permissions } = parseJson(encodeManifest(state.manifest), 'the manifest') as { permissions: JsonObject[] };
  const methods = abi.methods.map(
    (method) => `${method.name}${parameterList(method.parameters)}: ${method.returntype}${method.safe ? ', safe' : ''}`,
  );
  const events = abi.events.map((event) => event.name + parameterList(event.parameters));
  const allowed = permissions.map((permission) => stringifyJson(permission));
  context.print(
    contractStateJson.write(state) ?? null,
    table([
      ['Name', name],
      ['Hash', state.hash],
      ['Address', toAddress(state.hash)],
      ['ID', String(state.id)],
      ['Updates', String(state.updateCounter)],
      ...rowsOf('Standards', supportedstandards),
      ...rowsOf('Methods', methods),
      ...rowsOf('Events', events),
      ...rowsOf('May call', allowed),
    ]),
  );
}

export async function listStorage(context: Context, text: string, options: { prefix?: string }): Promise<void> {
  const prefix = options.prefix === undefined ? undefined : parseBytes(options.prefix);
  const session = ChainSession.long(context);
  const { hash } = await session.contract(text);
  for await (const { key, value } of session.rpc.findStorage(hash, prefix, session.wait)) {
    context.print({ key: bytesToHex(key), value: bytesToHex(value) }, `${formatBytes(key)}  ${formatBytes(value)}`);
  }
}
