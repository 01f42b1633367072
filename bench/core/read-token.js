// The page whose bundle is weighed: it reads a balance.
import { GAS, Nep17, RpcClient } from '@org/neo-sdk';

globalThis.balanceOf = (url, address) => new Nep17(new RpcClient(url), GAS).balanceOf(address);
