import { toList } from '../../core/list.js';
import { NeoNameService } from '../../nns/neo-name-service.js';
import { Nns } from '../../nns/nns.js';
import type { WritableRecordType } from '../../nns/records.js';
import type { RpcClient } from '../../rpc/client/client.js';
import type { Context } from '../context.js';
import { connectRpc } from './connect-rpc.js';

async function serviceAt(rpc: RpcClient, contract: string, signal: AbortSignal): Promise<Nns | NeoNameService> {
  const { hash, manifest } = await rpc.getContractState(contract, { signal });
  // Only the NeoFS name service keeps several records of a type.
  const isNeoFs = manifest.abi.methods.some(({ name }) => name === 'addRecord');
  return isNeoFs ? new Nns(rpc, hash) : new NeoNameService(rpc, hash);
}

export async function resolveName(
  context: Context,
  name: string,
  { type: typeName, contract }: { type: string; contract?: string },
): Promise<void> {
  const { rpc, signal } = connectRpc(context);
  let service: Nns | NeoNameService;
  if (contract !== undefined) service = await serviceAt(rpc, contract, signal);
  else service = /\.neo\.?\s*$/i.test(name) ? new NeoNameService(rpc) : await Nns.infer(rpc, { signal });
  // The service refuses a type that it lacks.
  const type = typeName.trim().toUpperCase() as WritableRecordType;
  const records = toList((await service.resolve(name, type, { signal })) ?? []);
  context.print(records, records);
}
