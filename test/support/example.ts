import { createHash } from 'node:crypto';
import { run } from './run.js';

/** Runs the main example as `npm start` does, but without its build step, which tests running beside it rely on. */
export const startExample = (args: string[], options?) =>
  run('npm', ['start', '--silent', '--ignore-scripts', '--', ...args], options);

/** The SHA-256 that the example must arrive at, worked out on a plain buffer. */
export function expectedDigest(content: Buffer) {
  const middle = Math.floor(content.length / 2);
  return createHash('sha256')
    .update(content.subarray(0, middle))
    .update('[replaced]')
    .update(content.subarray(middle + 4))
    .update('\n[appended]\n')
    .digest('hex');
}
