import { writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { once } from 'node:events';
import { join } from 'node:path';
import { build, createLogger } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import * as onNode from '@org/neo-sdk/neofs';
import { LocalNode } from '@org/neo-sdk/storage';
import { launchChromium } from '../support/chromium.js';
import { key } from '../support/keys.js';
import { projectRoot, succeed } from '../support/run.js';
import { scratchFolder } from '../support/scratch-folder.js';

/** The built package as a page's script, which sets `sdk`. */
async function bundle() {
  const folder = await scratchFolder();
  const entry = join(folder, 'entry.js');
  await writeFile(entry, "export { Account } from '@org/neo-sdk'; export * as neofs from '@org/neo-sdk/neofs';");
  await succeed('sh', ['-c', 'mkdir -p node_modules/@org && ln -s "$0" node_modules/@org/neo-sdk', projectRoot], {
    cwd: folder,
  });
  const warnings = [];
  const [{ output }] = await build({
    root: folder,
    configFile: false,
    customLogger: { ...createLogger('error'), warn: (message) => warnings.push(message) },
    build: { write: false, lib: { entry, name: 'sdk', formats: ['iife'] } },
  });
  // Vite warns of each Node module that it has to leave out.
  expect(warnings).toEqual([]);
  return output[0].code;
}

/** Runs in the page. `carry` takes a call's messages to the node, and brings back its answers. */
async function storeAndShare(wif) {
  const { Account, neofs } = globalThis.sdk;
  const carry = async (kind, path, requests) =>
    (
      await globalThis.carry(
        kind,
        path,
        requests.map((bytes) => [...bytes]),
      )
    ).map((bytes) => Uint8Array.from(bytes));
  const transport = {
    unary: async (path, request) => (await carry('unary', path, [request]))[0],
    clientStream: async (path, requests) => (await carry('clientStream', path, await Array.fromAsync(requests)))[0],
    serverStream: async function* (path, request) {
      yield* await carry('serverStream', path, [request]);
    },
  };
  const alice = Account.fromWif(wif);
  const fs = await neofs.NeoFsClient.connect({ transport, signer: alice });
  const eacl = neofs.buildEacl([{ deny: '*', for: 'others' }]);
  const container = await fs.containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read', eacl });
  const original = await fs.objects.put(container, new File(['a'.repeat(250)], 'a.txt', { type: 'text/plain' }));
  const patched = await fs.objects.patch(original, {
    edits: [{ offset: 250, data: new Blob(['end']) }],
    slicing: 'node',
  });
  const suffix = await new Response((await fs.objects.open(patched)).webStream({ suffix: 4 })).text();

  // As a wallet signs: it has no key to lend, and salts its message.
  const { address, scheme, signData } = neofs.schemeSigner(alice, 'ECDSA_RFC6979_SHA256_WALLET_CONNECT');
  const wallet = { address, scheme, signData };
  const lifetime = { expiresAt: new Date(Date.now() + 600_000) };
  const network = await fs.network.info();
  const tokens = {
    bearerToken: neofs.bearerTokenToJson(
      await neofs.createBearerToken(wallet, { eacl: neofs.buildEacl([]), lifetime, network }),
    ),
    session: neofs.sessionTokenToJson(
      await neofs.createSessionTokenV2(wallet, {
        subjects: [address],
        contexts: [{ verbs: ['object.get'] }],
        lifetime,
      }),
    ),
  };
  neofs.verifyBearerToken(neofs.decodeBearerToken(tokens.bearerToken));

  const used = new Blob(['x']).stream();
  await new Response(used).text();
  const refused = [
    fs.objects.put(container, used),
    fs.objects.putFile(container, 'a'),
    neofs.NeoFsClient.connect({ endpoints: ['127.0.0.1:1'] }),
  ];
  const codes = (await Promise.allSettled(refused)).map(({ reason }) => reason?.code);
  await fs.close();
  return { names: Object.keys(neofs).sort(), patched, suffix, tokens, codes };
}

test('in a browser, /neofs stores, patches and reads over a transport, and a wallet signs its tokens', async () => {
  await using node = await LocalNode.open({ strict: true, maxObjectSize: 100 });
  const script = await bundle();
  const server = createServer((_request, response) => response.end('<!doctype html>')).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.exposeFunction('carry', async (kind, path, lists) => {
    const requests = lists.map((list) => Uint8Array.from(list));
    const stream = (async function* () {
      yield* requests;
    })();
    const answer = node.transport[kind](path, kind === 'clientStream' ? stream : requests[0]);
    const responses = [];
    for await (const response of kind === 'serverStream' ? answer : [answer]) responses.push([...response]);
    return responses;
  });
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  await page.addScriptTag({ content: script });

  const { names, patched, suffix, tokens, codes } = await page.evaluate(storeAndShare, key(1).exportWif());
  expect(names).toEqual(Object.keys(onNode).sort());
  expect([suffix, codes]).toEqual(['aend', ['SOURCE_ALREADY_READ', 'UNSUPPORTED', 'UNSUPPORTED']]);
  await using stranger = await onNode.NeoFsClient.connect({ transport: node.transport });
  await expect(stranger.objects.head(patched)).rejects.toMatchObject({ code: 'ACCESS_DENIED' });
  const bearerToken = onNode.decodeBearerToken(tokens.bearerToken);
  expect(Buffer.from(await stranger.objects.getBytes(patched, { bearerToken })).toString()).toBe(
    `${'a'.repeat(250)}end`,
  );
  onNode.verifySessionToken(onNode.decodeSessionToken(tokens.session));
});
