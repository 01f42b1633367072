// The scenes that need no native addon and no server, for a bundle that runs with no `node_modules`.
import * as sdk from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import scenes from './scenes.cjs';

async function main() {
  const chain = await MockChain.create();
  const rpc = new sdk.RpcClient(chain.transport);
  const curves = await scenes.curves(sdk);
  const pay = await scenes.pay(sdk, rpc, chain.accounts[0]);
  console.log(JSON.stringify({ curves, pay, keccak: await scenes.keccak(sdk, rpc) }));
  await rpc.close();
  await chain.close();
}
main();
