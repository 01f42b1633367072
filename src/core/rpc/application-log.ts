import type { Hash160, Hash256 } from '../hash.js';
import { isJsonObject } from '../json/text.js';
import * as json from '../json/values.js';
import { asArray } from '../stack-item/convert.js';
import type { StackItem } from '../stack-item/item.js';
import { stackItemJson } from '../stack-item/json.js';

/** An event that a contract raised. */
export interface Notification {
  readonly contract: Hash160;
  readonly eventName: string;
  /** The event's arguments. Absent when the node could not write them. */
  readonly state?: readonly StackItem[];
}

/** One contract call made during an execution. */
export interface Invocation {
  readonly hash: Hash160;
  readonly method: string;
  /** Absent when they were too large to keep. */
  readonly arguments?: readonly StackItem[];
  readonly argumentsCount: number;
  readonly truncated: boolean;
}

/** Why a script ran: `Application` for a transaction, `OnPersist` and `PostPersist` around a block. */
export type Trigger = 'OnPersist' | 'PostPersist' | 'Verification' | 'Application';

/** How a script ended. `BREAK` and `NONE` come only from a debugger. */
export type VmState = 'HALT' | 'FAULT' | 'BREAK' | 'NONE';

/** The outcome of one script that ran in a block. */
export interface Execution {
  readonly trigger: Trigger;
  readonly state: VmState;
  readonly gasConsumed: bigint;
  /** Absent when the node could not write it, as for an item that holds itself. */
  readonly stack?: readonly StackItem[];
  readonly notifications: readonly Notification[];
  readonly exception?: string;
  /** Flat, in execution order, kept after a FAULT too. Absent when the node does not record them. */
  readonly invocations?: readonly Invocation[];
}

/** What ran for a transaction or a block. */
export interface ApplicationLog {
  /** Of the transaction or the block. */
  readonly hash: Hash256;
  readonly executions: readonly Execution[];
}

// Where a node cannot write an item, it puts a text such as "error: too big" in its place.

/** A result stack, or `undefined` where the node could not write it. */
export const stackJson: json.Shape<readonly StackItem[] | undefined> = {
  read: (source) =>
    Array.isArray(source) && source.every(isJsonObject) ? json.array(stackItemJson).read(source) : undefined,
  write: (stack) => stack?.map((item) => stackItemJson.write(item) ?? null),
};

const argumentsJson: json.Shape<readonly StackItem[] | undefined> = {
  read: (source) => (isJsonObject(source) ? asArray(stackItemJson.read(source)) : undefined),
  write: (value) => value && stackItemJson.write({ type: 'Array', value }),
};

export const notificationJson: json.ObjectShape<Notification> = json.object<Notification>({
  contract: json.hash160,
  eventName: ['eventname', json.string],
  state: argumentsJson,
});

const invocationJson = json.object<Invocation>({
  hash: json.hash160,
  method: json.string,
  arguments: argumentsJson,
  argumentsCount: ['argumentscount', json.integer],
  truncated: json.boolean,
});

export const triggerJson: json.Shape<Trigger> = json.oneOf(['OnPersist', 'PostPersist', 'Verification', 'Application']);
export const vmStateJson: json.Shape<VmState> = json.oneOf(['HALT', 'FAULT', 'BREAK', 'NONE']);

export const executionJson: json.ObjectShape<Execution> = json.object<Execution>({
  trigger: triggerJson,
  state: ['vmstate', vmStateJson],
  gasConsumed: ['gasconsumed', json.bigintString],
  stack: stackJson,
  notifications: json.withDefault(json.array(notificationJson), []),
  exception: json.optional(json.string),
  invocations: json.optional(json.array(invocationJson)),
});

const logFields = json.object<{ txid?: Hash256; blockhash?: Hash256; executions: readonly Execution[] }>({
  txid: json.optional(json.hash256),
  blockhash: json.optional(json.hash256),
  executions: json.withDefault(json.array(executionJson), []),
});

export const applicationLogJson: json.Shape<ApplicationLog> = json.converted(
  logFields,
  ({ txid, blockhash, executions }) => {
    const hash = txid ?? blockhash;
    if (hash === undefined) throw json.mismatch('a txid or a blockhash', undefined);
    return { hash, executions };
  },
  ({ hash, executions }) =>
    executions[0]?.trigger === 'Application' ? { txid: hash, executions } : { blockhash: hash, executions },
);
