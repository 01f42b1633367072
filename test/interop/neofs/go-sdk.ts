import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { goTool } from '../nodes/go-tools.js';

export const fromBase64 = (text: string) => new Uint8Array(Buffer.from(text, 'base64'));

/** Starts our Go program over the NeoFS Go SDK. `run` sends it one command; bytes come back as base64. */
export async function startGoSdk() {
  const child = spawn(await goTool('neofs-sdk'), { stdio: ['pipe', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  const replies = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    async run(op: string, args = {}) {
      const fields = Object.entries({ op, ...args }).map(([name, value]) => [
        name,
        value instanceof Uint8Array ? Buffer.from(value).toString('base64') : value,
      ]);
      child.stdin.write(`${JSON.stringify(Object.fromEntries(fields))}\n`);
      const { value, done } = await replies.next();
      if (done) throw new Error(`The Go program exited during ${op}`);
      const { result, error } = JSON.parse(value);
      if (error !== undefined) throw new Error(`Go SDK, ${op}: ${error}`);
      return result;
    },
    async close() {
      child.kill();
      await exited;
    },
  };
}
