import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'vite';
import { launchChromium } from '../../test/support/chromium.js';
import { projectRoot } from '../../test/support/run.js';
import type { Row } from '../measure.js';

const beside = 'neon-core';

/** A page's minified code: what it loads before it runs, and all of it, with what only a dynamic import reaches. */
async function bundleOf(page: string) {
  const input = fileURLToPath(new URL(`../core/${page}.js`, import.meta.url));
  const options = { write: false, modulePreload: false, rolldownOptions: { input } };
  const { output } = Object(await build({ root: projectRoot, configFile: false, logLevel: 'error', build: options }));
  const chunks = new Map(output.map((chunk) => [chunk.fileName, chunk]));
  const fetched = new Set([output[0].fileName]);
  for (const name of fetched) for (const imported of Object(chunks.get(name)).imports) fetched.add(imported);
  const codeOf = (name): string => Object(chunks.get(name)).code;
  return { first: [...fetched].map(codeOf), all: [...chunks.keys()].map(codeOf) };
}

const kilobytesOf = (chunks: string[]) => chunks.reduce((total, code) => total + gzipSync(code).length, 0) / 1000;

const PAGES = [
  { page: 'address', purpose: '`toAddress`', peer: 'sign-with-neon', limit: 8 },
  { page: 'units', purpose: '`parseUnits`', peer: 'sign-with-neon', limit: 8 },
  { page: 'read', purpose: 'a page that reads a token', peer: 'transfer-with-neon', limit: 35 },
  { page: 'read-with-wallet', purpose: 'that page with a browser wallet', peer: 'transfer-with-neon', limit: 40 },
  { page: 'sign', purpose: 'a page that signs a transfer', peer: 'sign-with-neon', limit: 40 },
  { page: 'transfer', purpose: 'a page that sends with its own key', peer: 'transfer-with-neon', limit: 45 },
];

/** A page on 127.0.0.1 has the Web Crypto API, as one on HTTPS has. */
async function timeSignatures() {
  const [code] = (await bundleOf('signatures')).first;
  const server = createServer((_, response) => response.end()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    await page.addScriptTag({ content: code, type: 'module' });
    await page.waitForFunction('globalThis.measure !== undefined');
    return await page.evaluate('measure()');
  } finally {
    await browser.close();
    server.close();
  }
}

export default async function* (): AsyncIterable<Row> {
  for (const { page, purpose, peer, limit } of PAGES) {
    const { first, all } = await bundleOf(page);
    const [ours, theirs] = [kilobytesOf(first), kilobytesOf((await bundleOf(peer)).first)];
    yield {
      work: `Gzipped bundle of ${purpose}`,
      beside,
      unit: 'KB',
      ours,
      theirs,
      target: { atMost: limit / theirs },
    };
    if (all.length === first.length) continue;
    yield {
      work: 'The same, with all the code that it may fetch later',
      beside,
      unit: 'KB',
      ours: kilobytesOf(all),
      theirs,
    };
  }
  const { sign, verify, verifyOthers } = Object(await timeSignatures());
  yield { work: 'Sign in Chromium', beside, unit: 'per s', ...sign, target: { atLeast: 3 } };
  yield { work: 'Verify a known key in Chromium', beside, unit: 'per s', ...verify, target: { atLeast: 3 } };
  yield { work: 'Verify 256 keys in turn in Chromium', beside, unit: 'per s', ...verifyOthers };
}
