// The page whose bundle is weighed: it reads a token's balance.
import { GAS, Nep17, RpcClient } from '@org/neo-sdk';

globalThis.balance = (url, account) => new Nep17(new RpcClient(url), GAS).balanceOf(account);
