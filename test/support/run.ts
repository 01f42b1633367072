import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url));

interface RunOptions {
  cwd?: string;
  env?: Record<string, string>;
  /** In milliseconds. */
  timeout?: number;
}

// Without what npm and Vitest set for this process, a child sees what it would see in a user's shell.
const userEnvironment = () =>
  Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(VITEST|INIT_CWD|NODE_ENV|npm_(package|lifecycle|config_local))/.test(name),
    ),
  );

/** A program that hangs is ended after this long, so that it does not outlive its test. */
const LONGEST_RUN = 480_000;

export function start(command: string, args: string[], { cwd = projectRoot, env, timeout }: RunOptions) {
  return spawn(command, args, {
    cwd,
    env: { ...userEnvironment(), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout,
  });
}

/** Runs a program to its end, whatever its exit code. */
export async function run(command: string, args: string[], options: RunOptions = {}) {
  const child = start(command, args, { timeout: LONGEST_RUN, ...options });
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
  return { code, stdout, stderr };
}

/** Gives what a program printed, and throws with all of its output if it fails. */
export async function succeed(command: string, args: string[], options?: RunOptions) {
  const { code, stdout, stderr } = await run(command, args, options);
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} exited with ${code}:\n${stdout}\n${stderr}`);
  return stdout;
}

/** Starts `neo-sdk dev` on free ports, and gives what it announces. */
export async function startDev(binary: string, args: string[] = [], options: RunOptions = {}) {
  const child = start(
    process.execPath,
    [binary, 'dev', '--json', '--rpc-port', '0', '--fs-port', '0', ...args],
    options,
  );
  const errors = text(child.stderr);
  const exited = once(child, 'exit');
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const { value: line } = await lines.next();
  if (line === undefined) throw new Error(`neo-sdk dev did not start:\n${await errors}`);
  const stop = async () => {
    child.kill('SIGINT');
    const [code] = await exited;
    return { code, stderr: await errors };
  };
  return { ...JSON.parse(line), pid: child.pid, stop };
}

export async function temporaryFolder() {
  const path = await mkdtemp(join(tmpdir(), 'neo-sdk-test-'));
  return { path, remove: () => rm(path, { recursive: true, force: true }) };
}
