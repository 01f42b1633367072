/* global NODE_URL */
import { Account, Actor, GAS, Nep17, RpcClient } from '@org/neo-sdk';

// One client serves every request, as is usual in a worker.
const rpc = new RpcClient(NODE_URL, { pollInterval: 50 });
const gas = new Nep17(rpc, GAS);

async function pay({ wif, timeout }) {
  const payer = Account.fromWif(wif);
  const call = gas.calls.transfer({ from: payer.address, to: Account.generate().address, amount: 1n });
  const sent = await new Actor(rpc, payer).send(call);
  return (await sent.wait({ timeout })).state;
}

export default {
  async fetch(request) {
    return new Response(await pay(await request.json()).catch((error) => error.code ?? String(error)));
  },
};
