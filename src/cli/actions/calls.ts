import type { AbiMethod } from '../../core/contract/manifest.js';
import type { ContractState } from '../../core/contract/state.js';
import { quote } from '../../core/errors.js';
import type { ContractCall } from '../../core/script/call.js';
import type { ContractParameter } from '../../core/script/parameter.js';
import { findMethod, parseArguments } from '../chain/abi-arguments.js';
import { showEvent, showValue } from '../chain/abi-results.js';
import { contractName, formatParameter } from '../chain/describe.js';
import { type SendOptions, transact } from '../chain/send.js';
import { ChainSession } from '../chain/session.js';
import type { Context } from '../context.js';
import { rowsOf, table } from '../terminal/text.js';

interface TypedCall {
  readonly state: ContractState;
  readonly method: AbiMethod;
  readonly call: Omit<ContractCall, 'args'> & { readonly args: readonly ContractParameter[] };
}

async function typeCall(session: ChainSession, contract: string, name: string, texts: string[]): Promise<TypedCall> {
  const state = await session.contract(contract);
  const method = findMethod(state.manifest, name, texts.length);
  const args = await parseArguments(method, texts, (text) => session.account(text));
  return { state, method, call: { contract: state.hash, method: name, args } };
}

/** A deployed contract chooses its own name, so the name never stands without the hash. */
export const contractLabel = ({ id, hash, manifest }: ContractState): string =>
  id < 0 ? `${contractName(hash)} (native)` : `${quote(manifest.name)} (${hash})`;

export async function callMethod(
  context: Context,
  contract: string,
  name: string,
  texts: string[],
  { signer = [], at }: { signer?: string[]; at?: number },
): Promise<void> {
  const session = ChainSession.brief(context);
  const { rpc, wait } = session;
  const { method, call } = await typeCall(session, contract, name, texts);
  const options = { ...wait, at, signers: await Promise.all(signer.map((text) => session.account(text))) };
  if (method.returntype === 'InteropInterface') {
    for await (const item of rpc.iterate(call, { ...options, signal: context.deadline() })) {
      const { text, json } = showValue(item, 'Any');
      context.print({ value: json }, text);
    }
    return;
  }
  const { text, json } = showValue(await rpc.read(call, options), method.returntype);
  context.print({ type: method.returntype, value: json }, text);
  if (!method.safe && process.stderr.isTTY)
    context.tell('Nothing was kept. To change the chain, use `neo-sdk invoke`.');
}

export function invokeMethod(
  context: Context,
  contract: string,
  name: string,
  texts: string[],
  options: SendOptions & { allowContract?: string[] },
): Promise<void> {
  return transact(context, options, async (session) => {
    const { state, method, call } = await typeCall(session, contract, name, texts);
    // NEP-17 and NEP-11 refuse a transfer by returning false.
    const refuses = name === 'transfer' && method.returntype === 'Boolean';
    const args = call.args.map((arg, index) => `${method.parameters[index]!.name}: ${formatParameter(arg)}`);
    return {
      calls: refuses ? { ...call, failsIfFalse: 'the sender lacks the tokens, or has not signed' } : call,
      allowedContracts: await Promise.all((options.allowContract ?? []).map((text) => session.contractHash(text))),
      rows: [['Invoke', name], ['Of', contractLabel(state)], ...rowsOf('With', args)],
      json: { contract: state.hash, method: name },
      afterwards({ stack: [item] = [], notifications }) {
        const result = item && method.returntype !== 'Void' ? showValue(item, method.returntype) : undefined;
        const own = notifications.filter((event) => event.contract === state.hash);
        const events = own.map((event) => showEvent(state.manifest, event));
        const eventLines = events.map(({ text }) => text);
        return {
          lines: table([...rowsOf('Result', result ? [result.text] : []), ...rowsOf('Events', eventLines)]),
          json: { ...(result && { value: result.json }), events: events.map(({ json }) => json) },
        };
      },
    };
  });
}
