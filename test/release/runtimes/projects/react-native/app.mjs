// React Native installs these two packages as its `fetch` and its `AbortController`
// (Libraries/Network/fetch.js and Libraries/Core/setUpXHR.js).
import 'whatwg-fetch';
import 'abort-controller/polyfill';
import * as sdk from '@org/neo-sdk';
import scenes from './scenes.cjs';

async function endOf(watch, end) {
  try {
    for await (const height of watch) end(height);
    return 'ended';
  } catch (error) {
    return error.code ?? String(error);
  }
}

globalThis.app = async (url, wif) => {
  const rpc = new sdk.RpcClient(url);
  const controller = new AbortController();
  const outcome = {
    pay: await scenes.pay(sdk, rpc, sdk.Account.fromWif(wif)),
    aborted: await endOf(rpc.watchHeight({ signal: controller.signal }), () => controller.abort()),
    timedOut: await endOf(rpc.watchHeight({ timeout: 200 }), () => undefined),
    closed: await endOf(rpc.watchHeight(), () => rpc.close()),
    afterClose: await rpc.getBlockCount().catch((error) => error.code),
    hasBody: 'body' in new Response(''),
    hasReason: 'reason' in controller.signal,
  };
  return JSON.stringify(outcome);
};
