import { PassThrough } from 'node:stream';
import { expect, vi } from 'vitest';
import { run } from '../../../src/cli/program.js';

export interface Settings {
  env?: Record<string, string>;
  /** Standard input, which is then no terminal. */
  input?: string | Uint8Array;
  /** Makes a terminal, and gives what is typed at each prompt. */
  answer?: (prompt: string) => string | Promise<string>;
  /** Hears all that is written to standard error. */
  onStderr?: (text: string) => void;
}

/** Runs a command line in this process, which costs far less than starting the binary. One at a time. */
export async function neoSdk(args: string[], { env = {}, input, answer, onStderr }: Settings = {}) {
  // A developer's own settings must not point a test at a real node or a real key.
  for (const name of Object.keys(process.env)) if (name.startsWith('NEO_SDK_')) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const isTTY = answer !== undefined;
  const written = { stdout: '', stderr: '' };
  const stdin = Object.assign(new PassThrough(), { isTTY });
  if (!isTTY) stdin.end(input);
  const stdout = new PassThrough().on('data', (chunk) => (written.stdout += chunk));
  const stderr = Object.assign(new PassThrough(), { isTTY }).on('data', async (chunk) => {
    written.stderr += chunk;
    onStderr?.(String(chunk));
    if (isTTY && /(\[y\/N\]|:) $/.test(String(chunk))) stdin.write(`${await answer(String(chunk))}\r`);
  });
  const spies = Object.entries({ stdin, stdout, stderr }).map(([name, stream]) =>
    vi.spyOn(process, name as 'stdin', 'get').mockReturnValue(stream as never),
  );
  try {
    const code = await run(args);
    await new Promise(setImmediate);
    return { code, ...written };
  } finally {
    for (const spy of spies) spy.mockRestore();
    vi.unstubAllEnvs();
    process.exitCode = undefined;
  }
}

/** Short ways to run commands that share an environment. */
export function commandsIn(shared: Record<string, string>) {
  const attempt = (args: string[], settings: Settings = {}) =>
    neoSdk(args, { ...settings, env: { ...shared, ...settings.env } });
  async function output(args: string[], settings?: Settings) {
    const { code, stdout, stderr } = await attempt(args, settings);
    expect(code, stderr).toBe(0);
    return stdout.trimEnd();
  }
  const lines = async (args: string[], settings?: Settings) =>
    (await output([...args, '--json'], settings))
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  return {
    attempt,
    output,
    lines,
    json: async (args: string[], settings?: Settings) => (await lines(args, settings))[0],
    /** The standard error of a command that must fail. */
    async failure(args: string[], settings?: Settings) {
      const { code, stdout, stderr } = await attempt(args, settings);
      expect({ code, stdout }, stderr).toEqual({ code: 1, stdout: '' });
      return stderr;
    },
  };
}
