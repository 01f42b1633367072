import { NeoError } from '../errors.js';

/** The standard JSON-RPC errors of Neo nodes (NEP-23): each one's number and its usual message. */
export const RPC_ERRORS = {
  RPC_PARSE_ERROR: [-32700, 'Parse error'],
  RPC_INVALID_REQUEST: [-32600, 'Invalid request'],
  RPC_METHOD_NOT_FOUND: [-32601, 'Method not found'],
  RPC_INVALID_PARAMS: [-32602, 'Invalid params'],
  RPC_INTERNAL_ERROR: [-32603, 'Internal error'],
  RPC_UNKNOWN_BLOCK: [-101, 'Unknown block'],
  RPC_UNKNOWN_CONTRACT: [-102, 'Unknown contract'],
  RPC_UNKNOWN_TRANSACTION: [-103, 'Unknown transaction'],
  RPC_UNKNOWN_STORAGE_ITEM: [-104, 'Unknown storage item'],
  RPC_UNKNOWN_SCRIPT_CONTAINER: [-105, 'Unknown script container'],
  RPC_UNKNOWN_STATE_ROOT: [-106, 'Unknown state root'],
  RPC_UNKNOWN_SESSION: [-107, 'Unknown session'],
  RPC_UNKNOWN_ITERATOR: [-108, 'Unknown iterator'],
  RPC_UNKNOWN_HEIGHT: [-109, 'Unknown height'],
  RPC_WALLET_INSUFFICIENT_FUNDS: [-300, 'Insufficient funds'],
  RPC_WALLET_FEE_LIMIT: [-301, 'Fee limit exceeded'],
  RPC_NO_OPENED_WALLET: [-302, 'No opened wallet'],
  RPC_WALLET_NOT_FOUND: [-303, 'Wallet not found'],
  RPC_WALLET_NOT_SUPPORTED: [-304, 'Wallet not supported'],
  RPC_VERIFICATION_FAILED: [-500, 'Unclassified inventory verification error'],
  RPC_ALREADY_EXISTS: [-501, 'Inventory already exists on chain'],
  RPC_MEMPOOL_FULL: [-502, 'The memory pool is full and no more transactions can be sent'],
  RPC_ALREADY_IN_POOL: [-503, 'Transaction already exists in the memory pool'],
  RPC_INSUFFICIENT_NETWORK_FEE: [-504, 'Insufficient network fee'],
  RPC_POLICY_FAILED: [-505, 'One of the Policy filters failed'],
  RPC_INVALID_SCRIPT: [-506, 'Invalid script'],
  RPC_INVALID_ATTRIBUTE: [-507, 'Invalid transaction attribute'],
  RPC_INVALID_SIGNATURE: [-508, 'Invalid signature'],
  RPC_INVALID_SIZE: [-509, 'Invalid inventory size'],
  RPC_EXPIRED_TRANSACTION: [-510, 'Expired transaction'],
  RPC_INSUFFICIENT_FUNDS: [-511, 'Insufficient funds'],
  RPC_INVALID_VERIFICATION_FUNCTION: [-512, 'Invalid verification function'],
  RPC_ACCESS_DENIED: [-600, 'Access denied'],
  RPC_SESSIONS_DISABLED: [-601, 'Sessions disabled'],
  RPC_ORACLE_DISABLED: [-602, 'Oracle service is not running'],
  RPC_ORACLE_REQUEST_FINISHED: [-603, 'Oracle request has already been finished'],
  RPC_ORACLE_REQUEST_NOT_FOUND: [-604, 'Oracle request is not found'],
  RPC_ORACLE_NOT_DESIGNATED: [-605, 'Not a designated oracle node'],
  RPC_UNSUPPORTED_STATE: [-606, 'Old state requests are not supported'],
  RPC_INVALID_PROOF: [-607, 'Invalid proof'],
  RPC_EXECUTION_FAILED: [-608, 'Execution failed'],
} as const;

/**
 * The `code` of an `RpcError`. A number outside the standard gives `RPC_ERROR`.
 *
 * @useDeclaredType
 */
export type RpcErrorCode = keyof typeof RPC_ERRORS | 'RPC_ERROR';

/** A node answered with an error. Each standard error has its own `code`. */
export class RpcError extends NeoError {
  declare readonly code: RpcErrorCode;
  /** The number on the wire, such as -511. */
  readonly rpcCode: number;
  /** The node's short message. */
  readonly rpcMessage: string;
  /** The node's details. */
  readonly data: string | undefined;

  constructor(rpcCode: number, rpcMessage: string, data?: string, options?: ErrorOptions) {
    const code = Object.entries(RPC_ERRORS).find(([, [number]]) => number === rpcCode)?.[0] ?? 'RPC_ERROR';
    super(code, `${rpcMessage} (${rpcCode})${data ? `: ${data}` : ''}`, options);
    this.rpcCode = rpcCode;
    this.rpcMessage = rpcMessage;
    this.data = data;
  }
}

/** A standard error, as a server raises it. */
export function standardRpcError(code: keyof typeof RPC_ERRORS, data?: string, options?: ErrorOptions): RpcError {
  const [rpcCode, rpcMessage] = RPC_ERRORS[code];
  return new RpcError(rpcCode, rpcMessage, data, options);
}
