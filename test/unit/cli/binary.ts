import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';

const BINARY = fileURLToPath(new URL('../../../dist/cli.js', import.meta.url));

// A developer's own settings must not point a test at a real node or a real key.
const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('NEO_SDK_')));

export interface RunOptions {
  env?: Record<string, string>;
  cwd?: string;
  /** The source of a module to run first. */
  preload?: string;
}

/** Makes the standard streams pass for a terminal. */
export const AS_TERMINAL = 'for (const name of ["stdin", "stdout", "stderr"]) process[name].isTTY = true;';

/** Starts the built `neo-sdk` binary. */
export function start(args: string[], { env, cwd, preload }: RunOptions = {}) {
  const flags = preload ? ['--import', `data:text/javascript,${encodeURIComponent(preload)}`] : [];
  const child = spawn(process.execPath, [...flags, BINARY, ...args], { cwd, env: { ...inherited, ...env } });
  const [output, errors] = [[], []];
  child.stdout.on('data', (chunk) => output.push(chunk));
  child.stderr.on('data', (chunk) => errors.push(chunk));
  child.stdin.on('error', () => {});
  const result = once(child, 'close').then(([code]) => {
    const bytes = Buffer.concat(output);
    return { code, bytes, stdout: bytes.toString(), stderr: Buffer.concat(errors).toString() };
  });
  return { child, result };
}

export function run(args: string[], options: RunOptions & { input?: string | Uint8Array } = {}) {
  const { child, result } = start(args, options);
  child.stdin.end(options.input);
  return result;
}

/** What a command prints, which must succeed and write no error. */
export async function output(...call: Parameters<typeof run>) {
  const { code, stdout, stderr } = await run(...call);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout.trimEnd();
}

export const json = async (args: string[], options?) => JSON.parse(await output([...args, '--json'], options));

/** The one line of a command that must fail. */
export async function failure(...call: Parameters<typeof run>) {
  const { code, stdout, stderr } = await run(...call);
  expect({ code, stdout, stderr }).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(/^error: .*\n$/) });
  return stderr;
}

export async function startDev(...args: string[]) {
  const { child, result } = start(['dev', '--json', '--rpc-port', '0', '--fs-port', '0', ...args]);
  const ready = once(createInterface({ input: child.stdout }), 'line');
  const [line] = await Promise.race([ready, result.then(({ stderr }) => Promise.reject(new Error(stderr)))]);
  function stop(signal: NodeJS.Signals = 'SIGTERM') {
    child.kill(signal);
    return result;
  }
  return { ...JSON.parse(line), stop };
}
