// The page whose bundle is weighed: it finds a browser wallet, and reads the balance of its account.
import { GAS, Nep17, RpcClient, findWallets } from '@org/neo-sdk';

globalThis.balance = async (url) => {
  const [found] = await findWallets();
  const wallet = await found.connect();
  return new Nep17(new RpcClient(url), GAS).balanceOf(wallet.address);
};
