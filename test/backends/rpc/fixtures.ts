import {
  type Account,
  Actor,
  GAS,
  Opcode,
  type RpcClient,
  ScriptBuilder,
  asArray,
  asHash160,
  encodeNef,
  hash160,
} from '@org/neo-sdk';
import { expect } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { NeoGo } from '../../interop/nodes/neo-go.js';
import { onRealNode, startChain } from '../chain.js';

/** With SaveInvocations on, neo-go v0.122 leaves transactions out of transfer histories and announced events. */
export async function startChainWithHistory() {
  if (!onRealNode) return startChain();
  const node = await NeoGo.start({ nns: true, application: { SaveInvocations: false } });
  return Object.assign(node, { target: node.url });
}

export const ONE_GAS = 100_000_000n;

export const transfer = (from: string, to: string, amount: bigint, contract: string = GAS) => ({
  contract,
  method: 'transfer',
  args: [hash160(from), hash160(to), amount, null],
  failsIfFalse: 'the sender has too little',
});

export async function collect<Item>(items: AsyncIterable<Item>, count = Infinity) {
  const collected: Item[] = [];
  for await (const item of items) if (collected.push(item) === count) break;
  return collected;
}

export const range = (from: number, to: number) => Array.from({ length: to - from }, (_, index) => from + index);

/** The error that a promise rejects with. */
export const failure = (promise: Promise<unknown>) =>
  promise.then(
    () => expect.fail('It did not fail.'),
    (error) => error,
  );

const code = () => new ScriptBuilder();
const context = (builder: ScriptBuilder) => builder.syscall('System.Storage.GetContext');

function fill() {
  // The stack is: to, from.
  const loop = context(code().emit(Opcode.DUP).emit(Opcode.DUP)).syscall('System.Storage.Put');
  loop.emit(Opcode.INC).emit(Opcode.OVER).emit(Opcode.OVER);
  return loop.emit(Opcode.JMPGT, 256 - loop.length).emit(Opcode.CLEAR);
}

type Method = [name: string, parameters: string[], result: string, body: ScriptBuilder];

const METHODS: Method[] = [
  ['fill', ['Integer', 'Integer'], 'Void', fill()],
  ['remove', ['ByteArray'], 'Void', context(code()).syscall('System.Storage.Delete')],
  ['values', [], 'InteropInterface', context(code().push(4).push(new Uint8Array())).syscall('System.Storage.Find')],
  ['entries', [], 'InteropInterface', context(code().push(0).push(new Uint8Array())).syscall('System.Storage.Find')],
  ['echo', ['Any'], 'Any', code()],
  ['ping', ['Any'], 'Void', code().push(1).emit(Opcode.PACK).push('Ping').syscall('System.Runtime.Notify')],
  ['witnessed', ['Hash160'], 'Boolean', code().syscall('System.Runtime.CheckWitness')],
  ['assertFalse', [], 'Boolean', code().push(false).emit(Opcode.ASSERT).push(true)],
];
const VERIFY_SEVEN: Method = ['verify', ['Integer'], 'Boolean', code().push(7).emit(Opcode.NUMEQUAL)];
export const VERIFY_ALWAYS: Method = ['verify', [], 'Boolean', code().push(true)];

/** Deploys a small contract with the methods above. `fill(from, to)` stores each number under itself. */
export async function deployProbe(rpc: RpcClient, owner: Account, name = 'Probe', verify = VERIFY_SEVEN) {
  const script = code();
  const methods = [...METHODS, verify].map(([name, types, returntype, body]) => {
    const offset = script.length;
    script.append(body.toBytes()).emit(Opcode.RET);
    const parameters = types.map((type, index) => ({ name: `arg${index}`, type }));
    return { name, offset, parameters, returntype, safe: false };
  });
  const events = [{ name: 'Ping', parameters: [{ name: 'value', type: 'Any' }] }];
  const manifest = { name, groups: [], features: {}, supportedstandards: [], permissions: [], trusts: [], extra: null };
  const nef = encodeNef({ compiler: 'test', source: '', tokens: [], script: script.toBytes() });
  const sent = await new Actor(rpc, owner).send({
    contract: NATIVE_HASHES.ContractManagement,
    method: 'deploy',
    args: [nef, JSON.stringify({ ...manifest, abi: { methods, events } })],
  });
  const hash = asHash160(asArray((await sent.wait()).stack[0])[2]);
  return { hash, call: (method: string, ...args) => ({ contract: hash, method, args }) };
}
