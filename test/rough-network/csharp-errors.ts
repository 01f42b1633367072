import { RpcError } from '../../src/core/rpc/errors.js';

/** plugins/RpcServer/RpcError.cs, in neo-project/neo-node. */
const MESSAGES = {
  [-32601]: 'Method not found',
  [-32602]: 'Invalid params',
  [-32603]: 'Internal server RpcError',
  [-101]: 'Unknown block',
  [-102]: 'Unknown contract',
  [-103]: 'Unknown transaction',
  [-104]: 'Unknown storage item',
  [-106]: 'Unknown state root',
  [-107]: 'Unknown session',
  [-108]: 'Unknown iterator',
  [-109]: 'Unknown height',
  [-500]: 'Inventory verification failed',
  [-501]: 'Inventory already exists',
  [-502]: 'Memory pool capacity reached',
  [-503]: 'Already in pool',
  [-505]: 'Policy check failed',
  [-506]: 'Invalid transaction script',
  [-507]: 'Invalid transaction attribute',
  [-508]: 'Invalid signature',
  [-509]: 'Invalid inventory size',
  [-510]: 'Expired transaction',
  [-511]: 'Insufficient funds for fee',
  [-512]: 'Invalid contract verification function',
  [-601]: 'State iterator sessions disabled',
  [-606]: 'Old state not supported',
  [-607]: 'Invalid state proof',
};

const marked = (error: RpcError) => Object.assign(error, { fromCsharp: true });

/** The C# node writes the details twice: after the message, and as `data`. */
export const csharpError = (code: number, data?: string) =>
  marked(new RpcError(code, [MESSAGES[code], data].filter(Boolean).join(' - '), data));

/** plugins/RpcServer/RpcServer.cs: any other exception goes out with its HResult as the code. */
export const csharpException = (hResult: number, message: string) => marked(new RpcError(hResult, message));
