import { RpcError } from '../../src/core/rpc/errors.js';
import { csharpError, csharpException } from './csharp-errors.js';

// Paths are in neo-project/neo-node, on master-n3. `ask` calls a node that speaks as neo-go.

export interface PluginOptions {
  /** 1,000 in plugins/TokensTracker/TokensTracker.json. */
  maxResults?: number;
  /** Off in plugins/StateService/StateService.json: only the newest root can then be read. */
  fullState?: boolean;
}

const WEEK = 7 * 24 * 3600 * 1000;
const NEO_GO_PAGE = 1000;
const KEY_NOT_FOUND = -2146232969;

/** plugins/ApplicationLogs/LogReader.cs: no invocations, and an unknown hash is a bad parameter. */
export const applicationLogs = (ask) => ({
  async getapplicationlog(...params) {
    const log = await ask('getapplicationlog', ...params).catch((error) => {
      throw error instanceof RpcError ? csharpError(-32602, 'Unknown transaction/blockhash') : error;
    });
    return { ...log, executions: log.executions.map(({ invocations, ...execution }) => execution) };
  },
});

/**
 * plugins/TokensTracker/Trackers/TrackerBase.cs: the end time is exclusive, there are no pages, and each direction
 * gives its oldest `maxResults`, newest first.
 */
async function transfers(ask, method: string, maxResults: number, [account, from, to]) {
  const [start, end] = [Number(from) || Date.now() - WEEK, Number(to) || Date.now()];
  if (end < start) throw csharpError(-32602);
  const all = { sent: [], received: [] };
  for (let page = 0; ; page++) {
    const { sent, received, address } = await ask(method, account, start, end, NEO_GO_PAGE, page);
    all.sent.push(...sent);
    all.received.push(...received);
    if (sent.length + received.length === NEO_GO_PAGE) continue;
    const oldest = (list) =>
      list
        .filter(({ timestamp }) => timestamp < end)
        .slice(-maxResults)
        .map((transfer) => ({ transferaddress: null, ...transfer }));
    return { address, sent: oldest(all.sent), received: oldest(all.received) };
  }
}

/** plugins/TokensTracker/Trackers/NEP-11/Nep11Tracker.cs: it stops at `maxResults` tokens in all, with no sign. */
async function uniqueBalances(ask, maxResults: number, account) {
  const { address, balance } = await ask('getnep11balances', account);
  let room = maxResults;
  const cut = balance.map((asset) => {
    const tokens = asset.tokens.slice(0, room);
    room -= tokens.length;
    return { ...asset, tokens };
  });
  return { address, balance: cut.filter(({ tokens }) => tokens.length > 0) };
}

export const tokensTracker = (ask, { maxResults = 1000 }: PluginOptions) => ({
  getnep17transfers: (...params) => transfers(ask, 'getnep17transfers', maxResults, params),
  getnep11transfers: (...params) => transfers(ask, 'getnep11transfers', maxResults, params),
  getnep11balances: (account) => uniqueBalances(ask, maxResults, account),
  // plugins/TokensTracker/Trackers/NEP-17/Nep17Tracker.cs
  async getnep17balances(account) {
    const { address, balance } = await ask('getnep17balances', account);
    return { address, balance: balance.slice(0, maxResults) };
  },
  // Nep11Tracker.cs: a call that ends in FAULT gives an empty object.
  getnep11properties: (...params) =>
    ask('getnep11properties', ...params).catch((error) => (error.rpcCode === -608 ? {} : Promise.reject(error))),
});

/** plugins/StateService/StatePlugin.cs */
export function stateService(ask, { fullState = false }: PluginOptions) {
  const atRoot =
    (method: string) =>
    async (root, ...params) => {
      const { roothash } = await ask('getstateroot', (await ask('getstateheight')).localrootindex);
      if (fullState || root === roothash) return ask(method, root, ...params);
      throw csharpError(-606, `fullState:False,current:${roothash},rootHash:${root}`);
    };
  return {
    getstateroot: (index) =>
      typeof index === 'number' ? ask('getstateroot', index) : Promise.reject(csharpError(-32602)),
    getstateheight: async () => ({ ...(await ask('getstateheight')), validatedrootindex: null }),
    verifyproof: (...params) => ask('verifyproof', ...params),
    getproof: atRoot('getproof'),
    findstates: atRoot('findstates'),
    // The indexer of plugins/MPTTrie/Trie.Get.cs throws for a key that is not there.
    getstate: (root, ...params) =>
      atRoot('getstate')(root, ...params).catch((error) => {
        if (!/item not found/.test(error.data)) throw error;
        throw csharpException(KEY_NOT_FOUND, 'The given key was not present in the dictionary.');
      }),
  };
}
