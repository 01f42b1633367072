import { createInterface } from 'node:readline';
import { Account, Actor, RpcClient } from '@org/neo-sdk';
import { expect, onTestFinished } from 'vitest';
import { eventually } from '../../support/eventually.js';
import { type RunOptions, start } from './binary.js';

/** Calls a method as a program in any language would. */
export async function post(url: string, method: string, params: unknown[] = [], headers = {}) {
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
  const { result, error } = await (await fetch(url, { method: 'POST', body, headers })).json();
  if (error) throw Object.assign(new Error(error.data), { code: error.code });
  return result;
}

/** `neo-sdk dev` for one test, with the lines that it prints. */
export async function runDev(args: string[] = [], options?: RunOptions) {
  const { child, result } = start(['dev', '--rpc-port', '0', '--fs-port', '0', ...args], options);
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => (child.kill(signal), result);
  onTestFinished(async () => void (await stop('SIGKILL')));
  const lines: string[] = [];
  createInterface({ input: child.stdout }).on('line', (line) => lines.push(line));
  const printed = (pattern: RegExp) =>
    eventually(() => pattern.exec(lines.join('\n')) ?? expect.fail(`No ${pattern} in:\n${lines.join('\n')}`));
  const exited = result.then(({ stderr }) => Promise.reject(new Error(stderr)));
  const [[url], [wif]] = await Promise.race([
    Promise.all([printed(/http:[/\d.:]+/), printed(/\b[KL]\w{51}\b/)]),
    exited,
  ]);
  const rpc = new RpcClient(url);
  onTestFinished(() => rpc.close());
  const alice = Account.fromWif(wif);
  return {
    child,
    result,
    stop,
    lines,
    printed,
    url,
    rpc,
    alice,
    control: (method: string, ...params) => post(url, `dev_${method}`, params),
    run: async (work, settings?, signer = alice) => (await new Actor(rpc, signer).send(work, settings)).wait(),
  };
}
