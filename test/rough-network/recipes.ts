import { payOnce } from '../../examples/payments/pay-once.js';
import { payer } from './chain.js';
import type { Life } from './service.js';

// What the manual of each release tells a service to do, and nothing more. `database` outlives the process.

const depositFilter = (sdk, exchange) => ({
  contract: sdk.GAS,
  eventName: 'Transfer',
  parameters: [null, sdk.hash160(exchange)],
});

/** Signs, stores, submits and waits. It signs anew on the errors that the manual gives as proof that nothing was paid. */
async function submitAndWait(sdk, { rpc, commit }: Life, database: Map<string, unknown>, bill: string, call) {
  const actor = new sdk.Actor(rpc, payer);
  while (database.get(bill) !== 'paid') {
    if (!database.has(bill)) {
      const signed = sdk.encodeTransaction(await actor.sign(await actor.prepare(call)));
      await commit(() => database.set(bill, signed));
    }
    try {
      await actor.submit(sdk.decodeTransaction(database.get(bill))).then(
        (sent) => sent.wait(),
        (error) =>
          error.code === 'SEND_UNCONFIRMED' ? rpc.waitForTransaction(error.hash, error) : Promise.reject(error),
      );
      await commit(() => database.set(bill, 'paid'));
    } catch (error) {
      if (!(error instanceof sdk.RpcError) && error.code !== 'TRANSACTION_EXPIRED') throw error;
      await commit(() => database.delete(bill));
    }
  }
}

async function byExample(sdk, { rpc, commit }: Life, database, bill: string, call) {
  const payments = {
    get: async (key) => database.get(key),
    set: (key, value) => commit(() => database.set(key, value)),
  };
  await payOnce(new sdk.Actor(rpc, payer), payments, bill, call);
}

export const CURRENT = {
  payers: [byExample, submitAndWait],

  async payAll(sdk, { rpc, commit }: Life, database, calls) {
    await new sdk.Actor(rpc, payer).sendAll(calls, {
      // Two transfers to a transaction.
      maxSystemFee: 25_000_000n,
      resume: database.get('payroll'),
      save: (checkpoint) => commit(() => database.set('payroll', checkpoint)),
    });
  },

  async watch(sdk, { rpc, commit }: Life, books, exchange, from: number) {
    const onProgress = ({ position }) => commit(() => (books.position = position));
    const filter = depositFilter(sdk, exchange);
    for await (const event of rpc.watchNotifications({ ...filter, from, after: books.position, onProgress })) {
      await commit(() => {
        books.credits.push({ amount: sdk.asInteger(event.state[2]) });
        books.position = event.position;
      });
    }
  },
};

export const FIRST_RELEASE = {
  payers: [submitAndWait],

  async payAll(sdk, life: Life, database, calls) {
    for (const [index, call] of calls.entries()) await submitAndWait(sdk, life, database, `payroll ${index}`, call);
  },

  async watch(sdk, { rpc, commit }: Life, books, exchange, from: number) {
    for await (const event of rpc.watchNotifications({ ...depositFilter(sdk, exchange), from: books.next ?? from })) {
      await commit(() => {
        books.credits.push({ amount: sdk.asInteger(event.state[2]) });
        books.next = event.blockIndex + 1;
      });
    }
  },
};
