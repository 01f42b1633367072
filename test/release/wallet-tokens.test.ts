import { once } from 'node:events';
import { mkdir, symlink, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { build } from 'vite';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { bytesToUtf8, utf8ToBytes } from '@org/neo-sdk';
import { NeoFsClient, buildEacl, decodeBearerToken, decodeSessionToken } from '@org/neo-sdk/neofs';
import { LocalNode } from '@org/neo-sdk/storage';
import { MockChain } from '@org/neo-sdk/testing';
import { launchChromium } from '../support/chromium.js';
import { key } from '../support/keys.js';
import { projectRoot } from '../support/run.js';
import { scratchFolder } from '../support/scratch-folder.js';

const ENTRY = `export * as neo from '@org/neo-sdk';
export * as neofs from '@org/neo-sdk/neofs';
export { TestWallet } from '@org/neo-sdk/testing/wallet';`;

/** The built package as a page's script, which sets `sdk`. */
async function bundle() {
  const root = await scratchFolder();
  const entry = join(root, 'entry.js');
  await writeFile(entry, ENTRY);
  await mkdir(join(root, 'node_modules/@org'), { recursive: true });
  await symlink(projectRoot, join(root, 'node_modules/@org/neo-sdk'));
  const lib = { entry, name: 'sdk', formats: ['iife'] };
  const [{ output }] = await build({ root, configFile: false, logLevel: 'error', build: { write: false, lib } });
  return output[0].code;
}

/** Runs in the page, which finds the wallet as it would a real one. */
async function issueTokens({ plays, wif, url, container, guest }) {
  const { neo, neofs, TestWallet } = globalThis.sdk;
  const testWallet = await TestWallet.create({
    rpc: new neo.RpcClient(url),
    accounts: neo.Account.fromWif(wif),
    plays,
  });
  if (plays !== 'neon') testWallet.install();
  const wallet = await (plays === 'neon' ? testWallet : (await neo.findWallets({ listenFor: 0 }))[0]).connect();
  const issuer = neo.neoFsSigner(wallet);
  const sessionKey = neo.hexToBytes(guest.publicKey);
  const lifetime = { expiresAt: 100n };
  const eacl = neofs.buildEacl([{ allow: ['get'], for: 'others' }], { container });
  const createBearer = () => neofs.createBearerToken(issuer, { eacl, grantee: guest.address, lifetime });

  testWallet.refuseNext();
  const refusal = await createBearer().catch(({ code }) => code);
  const bearer = await createBearer();
  const sessions = [
    await neofs.createSessionTokenV1(issuer, { sessionKey, verb: 'object.get', container, lifetime }),
    await neofs.createSessionTokenV2(issuer, {
      subjects: [guest.address],
      contexts: [{ container, verbs: ['object.get'] }],
      lifetime: { expiresAt: new Date(Date.now() + 3_600_000) },
    }),
  ];
  return {
    refusal,
    scheme: issuer.scheme,
    prompts: testWallet.prompts.filter(({ kind }) => kind === 'message').length,
    bearer: neofs.bearerTokenToJson(bearer),
    sessions: sessions.map((session) => neofs.sessionTokenToJson(session)),
  };
}

const browser = await launchChromium();
afterAll(() => browser.close());
let script;

test.each([
  ['neoline', 'ECDSA_RFC6979_SHA256'],
  ['onegate', 'ECDSA_RFC6979_SHA256'],
  ['neoline-legacy', 'ECDSA_RFC6979_SHA256_WALLET_CONNECT'],
  ['neon', 'ECDSA_RFC6979_SHA256_WALLET_CONNECT'],
])('in a browser, %s signs bearer and session tokens that open an object', async (plays, scheme) => {
  script ??= await bundle();
  const [owner, guest] = [key(1), key(2)];
  await using chain = await MockChain.create({ nns: false });
  await using node = await LocalNode.open({ strict: true });
  await using owners = await NeoFsClient.connect({ transport: node.transport, signer: owner });
  await using guests = await NeoFsClient.connect({ transport: node.transport, signer: guest });
  const eacl = buildEacl([{ deny: '*', for: 'others' }]);
  const container = await owners.containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read', eacl });
  const address = await owners.objects.put(container, utf8ToBytes('private'));

  const server = createServer((_request, response) => response.end('<!doctype html>')).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  await using page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  await page.addScriptTag({ content: script });
  const issued = await page.evaluate(issueTokens, {
    plays,
    wif: owner.exportWif(),
    url: (await chain.listen({ port: 0 })).url,
    container,
    guest: { address: guest.address, publicKey: Buffer.from(guest.publicKey).toString('hex') },
  });
  expect(issued).toMatchObject({ refusal: 'WALLET_REFUSED', scheme, prompts: 4 });

  const read = async (options) => bytesToUtf8(await guests.objects.getBytes(address, options));
  await expect(read({})).rejects.toMatchObject({ code: 'ACCESS_DENIED' });
  expect(await read({ bearerToken: decodeBearerToken(issued.bearer) })).toBe('private');
  for (const session of issued.sessions) expect(await read({ session: decodeSessionToken(session) })).toBe('private');
});
