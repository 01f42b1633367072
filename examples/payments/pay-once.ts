import {
  type Actor,
  type ContractCall,
  ExecutionError,
  RpcError,
  TransactionError,
  base64ToBytes,
  bytesToBase64,
  decodeTransaction,
  encodeTransaction,
} from '@org/neo-sdk';

/** What is stored for one bill. */
export type Payment =
  | { readonly state: 'signed'; readonly transaction: string }
  | { readonly state: 'paid'; readonly hash: string }
  | { readonly state: 'failed'; readonly reason: string };

/** A service's database. `set` must end only once the record would survive a crash. */
export interface Payments {
  get(bill: string): Promise<Payment | undefined>;
  set(bill: string, payment: Payment): Promise<void>;
}

/**
 * Pays a bill at most once, however often it is called and wherever the process is killed. When it throws, the outcome
 * is unknown or nothing was signed: call it again later. Only one process at a time may work on a bill.
 */
export async function payOnce(actor: Actor, payments: Payments, bill: string, call: ContractCall): Promise<Payment> {
  let payment = await payments.get(bill);
  while (payment === undefined || payment.state === 'signed') {
    payment = payment === undefined ? await sign(actor, call) : await settle(actor, payment.transaction, call);
    // A transaction is stored before it is sent, so no crash can leave one on its way that the service has forgotten.
    await payments.set(bill, payment);
  }
  return payment;
}

async function sign(actor: Actor, call: ContractCall): Promise<Payment> {
  const signed = await actor.sign(await actor.prepare(call));
  return { state: 'signed', transaction: bytesToBase64(encodeTransaction(signed)) };
}

async function settle(actor: Actor, stored: string, call: ContractCall): Promise<Payment> {
  try {
    const { hash } = await actor.settle(decodeTransaction(base64ToBytes(stored)));
    return { state: 'paid', hash };
  } catch (error) {
    // Only these errors prove that the stored transaction has not paid, and never will.
    if (error instanceof TransactionError && error.code === 'TRANSACTION_EXPIRED') return sign(actor, call);
    if (error instanceof ExecutionError || error instanceof RpcError) return { state: 'failed', reason: error.message };
    throw error;
  }
}
