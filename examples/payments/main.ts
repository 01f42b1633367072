import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Actor, GAS, Nep17, RpcClient, formatUnits, parseUnits } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { type Payments, payOnce } from './pay-once.js';
import { paymentFiles } from './payment-files.js';

// Pays one bill on a mock chain with a service that crashes at each point that matters, and shows what the payee got.

const CRASHES = [
  { at: 'signed', stored: false, story: 'after signing, before storing' },
  { at: 'signed', stored: true, story: 'after storing, before sending' },
  { at: 'paid', stored: false, story: 'after the payment was mined, before noting it' },
] as const;

const crashing = (payments: Payments, { at, stored }: (typeof CRASHES)[number]): Payments => ({
  get: (bill) => payments.get(bill),
  async set(bill, payment) {
    if (payment.state !== at || stored) await payments.set(bill, payment);
    if (payment.state === at) throw new Error('crash');
  },
});

const chain = await MockChain.create();
const folder = await mkdtemp(join(tmpdir(), 'payments-'));
const [service, payee] = chain.accounts;
const rpc = new RpcClient(chain.transport, { magic: chain.magic });
try {
  const gas = new Nep17(rpc, GAS);
  const call = gas.calls.transfer({ from: service.address, to: payee.address, amount: parseUnits('100', 8) });
  const before = await gas.balanceOf(payee.address);
  const report = async (story: string): Promise<void> =>
    console.log(`${story}: the payee has got ${formatUnits((await gas.balanceOf(payee.address)) - before, 8)} GAS`);

  for (const crash of CRASHES) {
    await payOnce(new Actor(rpc, service), crashing(paymentFiles(folder), crash), 'bill 1', call).catch((error) => {
      if (!(error instanceof Error && error.message === 'crash')) throw error;
    });
    await report(`Crashed ${crash.story}`);
  }
  await chain.mine(3000);
  const { state } = await payOnce(new Actor(rpc, service), paymentFiles(folder), 'bill 1', call);
  await report(`Started again 3,000 blocks later, and found the bill ${state}`);
} finally {
  await Promise.all([rpc.close(), chain.close(), rm(folder, { recursive: true })]);
}
