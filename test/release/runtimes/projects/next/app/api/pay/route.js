import * as sdk from '@org/neo-sdk';
import { NeoFsClient } from '@org/neo-sdk/neofs';
import scenes from '../../../scenes.cjs';

export async function POST(request) {
  const { rpcUrl, endpoint, wif } = await request.json();
  const payer = sdk.Account.fromWif(wif);
  const rpc = new sdk.RpcClient(rpcUrl);
  const fs = await NeoFsClient.connect({ endpoints: [endpoint], signer: payer });
  const curves = await scenes.curves(sdk);
  const pay = await scenes.pay(sdk, rpc, payer);
  const objects = await scenes.objects(sdk, fs);
  await Promise.all([rpc.close(), fs.close()]);
  return Response.json({ curves, pay, objects });
}
