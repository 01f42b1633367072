import type { ContractCall } from '../core/script/call.js';
import type { StackItem } from '../core/stack-item/item.js';
import type { InvokeOptions, ReadOptions } from '../rpc/client/invocations.js';
import type { InvokeResult } from '../rpc/client/invoke-result.js';
import type { BlockId } from '../rpc/client/references.js';

/** All that contracts and name services need in order to be read. An `RpcClient` is one. */
export interface ContractReader {
  read(call: ContractCall, options?: ReadOptions): Promise<StackItem>;
  readMany(calls: readonly ContractCall[], options?: ReadOptions): Promise<readonly StackItem[]>;
  iterate(call: ContractCall, options?: ReadOptions): AsyncIterable<StackItem>;
  invokeScript(script: Uint8Array, options?: InvokeOptions): Promise<InvokeResult>;
  invokeScriptHistoric(at: BlockId, script: Uint8Array, options?: InvokeOptions): Promise<InvokeResult>;
}
