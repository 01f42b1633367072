import type { Hash160 } from '../../core/hash.js';
import * as json from '../../core/json/values.js';
import { toList } from '../../core/list.js';
import {
  type Notification,
  type VmState,
  notificationJson,
  stackJson,
  vmStateJson,
} from '../../core/rpc/application-log.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { listOf, lowerCased, reading } from './reply-shapes.js';

/** A script or contract that ran, and those that it called. */
export interface CallTree {
  readonly hash: Hash160;
  readonly calls: readonly CallTree[];
}

/** A write that a script made. The key starts with the contract's ID, as four little-endian bytes. */
export interface StorageChange {
  readonly state: 'Added' | 'Changed' | 'Deleted';
  readonly key: Uint8Array;
  readonly value?: Uint8Array;
}

/** The outcome of a script that a node ran without keeping its effects. */
export interface InvokeResult {
  readonly state: VmState;
  readonly gasConsumed: bigint;
  /** The last result comes last. Absent when the node could not write it. */
  readonly stack?: readonly StackItem[];
  readonly exception?: string;
  readonly notifications: readonly Notification[];
  /** Holds the iterators on the stack until `terminateSession`. */
  readonly session?: string;
  /** Present when asked for. */
  readonly diagnostics?: { readonly calls: readonly CallTree[]; readonly storageChanges: readonly StorageChange[] };
}

const callTrees: json.Shape<readonly CallTree[]> = listOf(
  json.object<CallTree>({ hash: json.hash160, calls: ['call', json.lazy(() => callTrees)] }),
);

const storageChangeJson = json.object<StorageChange>({
  state: json.oneOf(['Added', 'Changed', 'Deleted']),
  key: json.base64,
  value: json.optional(json.base64),
});

export const invokeResultJson: json.Shape<InvokeResult> = lowerCased<InvokeResult>({
  state: vmStateJson,
  gasConsumed: json.bigint,
  stack: stackJson,
  exception: json.optional(json.string),
  notifications: listOf(notificationJson),
  session: json.optional(json.string),
  diagnostics: json.optional(
    lowerCased<NonNullable<InvokeResult['diagnostics']>>({
      // A C# node gives the one tree, and neo-go a list.
      calls: ['invokedcontracts', reading((trees) => callTrees.read(toList(trees ?? [])))],
      storageChanges: listOf(storageChangeJson),
    }),
  ),
});
