import { Actor, RpcClient, asInteger, hash160, GAS } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { onTestFinished } from 'vitest';
import { code, op, oracle, syscall } from '../ledger/scripts.js';

const method = (name: string, parameters: string[], returntype: string, body) => ({
  abi: { name, parameters: parameters.map((each) => ({ name: each, type: 'Any' })), returntype, safe: false },
  bytes: code(body, op('RET')).bytes,
});

const methods = [
  method('put', ['key', 'value'], 'Void', syscall('Storage.Local.Put')),
  method('get', ['key'], 'Any', syscall('Storage.Local.Get')),
  method('delete', ['key'], 'Void', syscall('Storage.Local.Delete')),
  method('find', ['prefix', 'options'], 'InteropInterface', syscall('Storage.Local.Find')),
  method('logThenGet', ['message', 'key'], 'Any', code(syscall('Runtime.Log'), syscall('Storage.Local.Get'))),
  method('ask', [], 'Void', code(oracle.request('https://example.org', null, 'answered', null, 10n ** 8n), op('DROP'))),
  method(
    'answered',
    ['url', 'data', 'code', 'result'],
    'Void',
    code(op('DROP'), op('DROP'), op('DROP'), syscall('Storage.Local.Put', 'answer')),
  ),
];

const contractOf = (name: string, methods) => ({
  nef: {
    compiler: 'test',
    source: '',
    tokens: [],
    script: Uint8Array.from(methods.flatMap(({ bytes }) => [...bytes])),
  },
  manifest: JSON.stringify({
    name,
    groups: [],
    features: {},
    supportedstandards: [],
    abi: {
      methods: methods.map(({ abi }, index) => ({
        ...abi,
        offset: methods.slice(0, index).reduce((sum, { bytes }) => sum + bytes.length, 0),
      })),
      events: [],
    },
    permissions: [{ contract: '*', methods: '*' }],
    trusts: [],
    extra: null,
  }),
});

/** A contract whose storage its caller reads and writes. */
export const table = contractOf('Table', methods);

/** A contract that anyone may sign for. */
export const openAccount = contractOf('Open', [method('verify', [], 'Boolean', op('PUSHT'))]);

/** A transport that notes the methods asked of it, and lets `change` rewrite each reply. */
export function watched(inner, change = (reply, _method, _params) => reply) {
  const asked: string[] = [];
  const request = async (name, params) => {
    asked.push(name);
    return change(await inner.request(name, params), name, params);
  };
  return { asked, request };
}

/** A fork that closes with the test. It keeps no cache unless told to. */
export async function startFork(source, options = {}) {
  const chain = await MockChain.fork(source, { cache: false, ...options });
  const rpc = new RpcClient(chain.transport);
  onTestFinished(async () => {
    await rpc.close();
    await chain.close();
  });
  return {
    chain,
    rpc,
    run: async (signers, work, settings?) => (await new Actor(rpc, signers).send(work, settings)).wait(),
    balanceOf: async (owner, contract: string = GAS) =>
      asInteger(await rpc.read({ contract, method: 'balanceOf', args: [hash160(owner.scriptHash ?? owner)] })),
  };
}
