import { createRequire } from 'node:module';
import { join } from 'node:path';
import { compileFunction } from 'node:vm';
import { build } from 'esbuild';
import { projectRoot } from './run.js';

async function compile() {
  const { outputFiles } = await build({
    absWorkingDir: projectRoot,
    entryPoints: ['src/index.ts'],
    alias: { '#crypto': './src/core/crypto/node.ts', '#websocket': './src/rpc/websocket/node.ts' },
    bundle: true,
    packages: 'external',
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    write: false,
  });
  return compileFunction(outputFiles[0].text, ['module', 'require'], { filename: 'fresh-sdk.cjs' });
}

let compiled: ReturnType<typeof compile> | undefined;

/** A copy of `@org/neo-sdk` that shares no memory with any other. It costs far less than `vi.resetModules()`. */
export async function freshSdk(): Promise<typeof import('@org/neo-sdk')> {
  const module = { exports: undefined };
  (await (compiled ??= compile()))(module, createRequire(join(projectRoot, 'package.json')));
  return module.exports;
}
