import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createContext, runInContext } from 'node:vm';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { MockChain } from '@org/neo-sdk/testing';
import { packedProject } from '../packed.js';

const project = await packedProject({
  tools: ['whatwg-fetch@3.6.20', 'abort-controller@3.0.0', 'xhr2@0.2.1'],
  files: ['runtimes/projects/shared', 'runtimes/projects/react-native'],
});

test("with React Native's fetch and AbortController, it pays and its watches end as they should", async () => {
  const chain = await MockChain.create();
  onTestFinished(() => chain.close());
  const { outputFiles } = await build({
    entryPoints: [join(project.cwd, 'app.mjs')],
    conditions: ['react-native'],
    bundle: true,
    write: false,
  });
  const XMLHttpRequest = createRequire(join(project.cwd, 'app.mjs'))('xhr2');
  // Only what React Native has, and what the manual asks an application to add.
  const timers = { setTimeout, clearTimeout, setInterval, clearInterval, queueMicrotask, performance };
  const text = { URL, TextEncoder, TextDecoder, atob, btoa };
  const random = { getRandomValues: (bytes) => crypto.getRandomValues(bytes) };
  // `fetch` recognises only the `ArrayBuffer` of its own realm, so the two share one.
  const app = createContext({ ...timers, ...text, crypto: random, XMLHttpRequest, ArrayBuffer });
  runInContext(`globalThis.self = globalThis; ${outputFiles[0].text}`, app);

  const { url } = await chain.listen();
  expect(JSON.parse(await app.app(url, chain.accounts[0].exportWif()))).toEqual({
    pay: { state: 'HALT', balance: '1.5' },
    aborted: 'ABORTED',
    timedOut: 'TIMEOUT',
    closed: 'ended',
    afterClose: 'CLOSED',
    hasBody: false,
    hasReason: false,
  });
});
