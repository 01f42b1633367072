// The page whose bundle is weighed: it sends GAS, with fees from the node.
import { Account, Actor, GAS, Nep17, RpcClient, parseUnits } from '@org/neo-sdk';

globalThis.transfer = async (url, wif, to, amount) => {
  const rpc = new RpcClient(url);
  const account = Account.fromWif(wif);
  const call = new Nep17(rpc, GAS).calls.transfer({ from: account.address, to, amount: parseUnits(amount, 8) });
  return (await new Actor(rpc, account).send(call)).hash;
};
