import { base64ToBytes } from '../../src/core/bytes.js';
import { RpcError } from '../../src/core/rpc/errors.js';
import type { RpcTransport } from '../../src/core/rpc/transport.js';
import { parseStandardScript } from '../../src/core/script/standard.js';
import { decodeTransaction, encodeTransaction, hashTransaction } from '../../src/core/transaction/transaction.js';
import { NATIVE_HASHES } from '../../src/core/contract/native-hashes.js';
import { csharpError } from './csharp-errors.js';
import { type PluginOptions, applicationLogs, stateService, tokensTracker } from './csharp-plugins.js';

// Paths that start with plugins/ are in neo-project/neo-node, and those with src/ in neo-project/neo, on master-n3.

const PLUGINS = { ApplicationLogs: applicationLogs, TokensTracker: tokensTracker, StateService: stateService };

export interface CsharpOptions extends PluginOptions {
  /** All three unless given. */
  plugins?: (keyof typeof PLUGINS)[];
  /** Off in plugins/RpcServer/RpcServer.json. */
  sessions?: boolean;
}

/** Methods of plugins/RpcServer whose answers have neo-go's form. */
const SAME_METHODS = `getbestblockhash getblock getblockcount getblockhash getblockheader getblockheadercount
  getcandidates getcommittee getconnectioncount getcontractstate getnativecontracts getnextblockvalidators getpeers
  getrawmempool getstorage findstorage gettransactionheight getunclaimedgas submitblock validateaddress`.split(/\s+/);

/** src/Neo/SmartContract/ApplicationEngine.cs: its exceptions name no instruction. */
function exceptionText(text: string | null) {
  if (text === null) return null;
  if (text.includes('GAS limit exceeded')) return 'Insufficient GAS.';
  if (text.includes('ASSERT failed')) return 'ASSERT is executed with false result.';
  return text.replace(/^at instruction \d+ \(\w+\): /, '');
}

/** plugins/RpcServer/RpcServer.SmartContract.cs: without sessions an iterator still has an ID, and no values. */
async function invoke(ask, sessions: boolean, method: string, params) {
  const { session, ...result } = await ask(method, ...params);
  if (session !== undefined && !sessions) await ask('terminatesession', session);
  return { ...result, exception: exceptionText(result.exception), ...(sessions && session && { session }) };
}

/** plugins/RpcServer/RpcServer.Node.cs */
async function version(ask, sessions: boolean) {
  const { tcpport, nonce, protocol: all } = await ask('getversion');
  const { p2psigextensions, staterootinheader, committeehistory, validatorshistory, ...protocol } = all;
  const rpc = { maxiteratorresultitems: 100, sessionenabled: sessions };
  return { tcpport, nonce, useragent: '/Neo:3.9.3/', rpc, protocol };
}

/** src/Neo/Wallets/Helper.cs: a script that is neither standard nor a contract's adds no price, and no size. */
async function networkFee(ask, encoded: string) {
  const transaction = decodeTransaction(base64ToBytes(encoded));
  const isPriced = (_, index: number) => {
    const { verification } = transaction.witnesses[index];
    return verification.length === 0 || parseStandardScript(verification) !== undefined;
  };
  if (transaction.witnesses.every(isPriced)) return ask('calculatenetworkfee', encoded);
  const { stack } = await ask('invokefunction', NATIVE_HASHES.PolicyContract, 'getFeePerByte', []);
  const feeOfSize = (it) => BigInt(encodeTransaction(it).length) * BigInt(stack[0].value);
  const witnesses = transaction.witnesses.filter(isPriced);
  const priced = { ...transaction, signers: transaction.signers.filter(isPriced), witnesses };
  let fee = feeOfSize({ ...transaction, witnesses: [] });
  if (witnesses.length > 0) {
    const { networkfee } = await ask('calculatenetworkfee', Buffer.from(encodeTransaction(priced)).toString('base64'));
    fee += BigInt(networkfee) - feeOfSize({ ...priced, witnesses: [] });
  }
  return { networkfee: String(fee) };
}

/** The names of src/Neo/Ledger/VerifyResult.cs, by neo-go's code for the same refusal. */
const VERIFY_RESULTS = {
  [-501]: [-501, 'AlreadyExists'],
  [-502]: [-502, 'OutOfMemory'],
  [-503]: [-503, 'AlreadyInPool'],
  // src/Neo/Network/P2P/Payloads/Transaction.cs has no result of its own for a network fee that is too low.
  [-504]: [-511, 'InsufficientFunds'],
  [-505]: [-505, 'PolicyFail'],
  [-506]: [-506, 'InvalidScript'],
  [-507]: [-507, 'InvalidAttribute'],
  [-508]: [-508, 'InvalidSignature'],
  [-509]: [-509, 'OverSize'],
  [-510]: [-510, 'Expired'],
  [-511]: [-511, 'InsufficientFunds'],
};

/** src/Neo/Ledger/Blockchain.cs looks for the transaction before it looks at its last block; neo-go does so after. */
async function relay(ask, encoded: string) {
  try {
    return await ask('sendrawtransaction', encoded);
  } catch (error) {
    if (!(error instanceof RpcError) || error.rpcCode < -512) throw error;
    const hash = hashTransaction(decodeTransaction(base64ToBytes(encoded)));
    const isMined = error.rpcCode === -510 && (await ask('gettransactionheight', hash).catch(() => -1)) >= 0;
    const other = [-500, /has conflicts/.test(error.data) ? 'HasConflicts' : 'Invalid'];
    const [code, result] = VERIFY_RESULTS[isMined ? -501 : error.rpcCode] ?? other;
    throw csharpError(code, result);
  }
}

/**
 * Makes a node that speaks as neo-go, such as a mock chain, speak as the C# node does. It has no subscriptions and no
 * historic calls. The GAS that a dry run may spend is the inner node's: 20 in plugins/RpcServer/RpcServer.json.
 */
export function csharpNode(inner: RpcTransport, options: CsharpOptions = {}): RpcTransport {
  const { plugins = Object.keys(PLUGINS), sessions = false } = options;
  const ask = (method: string, ...params) => inner.request(method, params);
  const inSession = (method: string, params) => (sessions ? ask(method, ...params) : Promise.reject(csharpError(-601)));
  const methods = {
    ...Object.fromEntries(SAME_METHODS.map((method) => [method, (...params) => ask(method, ...params)])),
    ...Object.fromEntries(
      ['invokescript', 'invokefunction', 'invokecontractverify'].map((method) => [
        method,
        (...params) => invoke(ask, sessions, method, params),
      ]),
    ),
    getversion: () => version(ask, sessions),
    calculatenetworkfee: (encoded) => networkFee(ask, encoded),
    sendrawtransaction: (encoded) => relay(ask, encoded),
    traverseiterator: (...params) => inSession('traverseiterator', params),
    terminatesession: (session) =>
      inSession('terminatesession', [session]).catch((error) => (sessions ? false : Promise.reject(error))),
    // plugins/RpcServer/RpcServer.Blockchain.cs: the verbose form has no VM state.
    async getrawtransaction(...params) {
      const found = await ask('getrawtransaction', ...params);
      if (typeof found === 'string') return found;
      const { vmstate, ...rest } = Object(found);
      return rest;
    },
    ...Object.assign({}, ...plugins.map((name) => PLUGINS[name](ask, options))),
  };
  return {
    async request(method, params) {
      // plugins/RpcServer/RpcServer.cs
      if (!Object.hasOwn(methods, method)) throw csharpError(-32601, method);
      try {
        return await methods[method](...params);
      } catch (error) {
        const isNeoGos = error instanceof RpcError && !('fromCsharp' in error);
        throw isNeoGos ? csharpError(error.rpcCode, error.rpcCode < -512 ? error.data : undefined) : error;
      }
    },
  };
}
