import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { version } from '../../../package.json';
import { createProgram } from '../../../src/cli/program.js';
import { freePort } from '../../support/free-port.js';
import { key } from '../../support/keys.js';
import { FakePeer, versionPayload } from '../sync/fake-peer.js';
import { MAGIC, signedChain } from '../sync/signed-chain.js';
import { failure, json, output, run, start } from './binary.js';

async function serveRpc(onRequest) {
  const server = createServer(onRequest).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { server, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

const answering = (fields) => async (request, response) => {
  const { id } = JSON.parse(Buffer.concat(await request.toArray()).toString());
  response.end(JSON.stringify({ jsonrpc: '2.0', id, ...fields }));
};

test('--help and --version', async () => {
  expect(await output(['--help'])).toMatch(/--rpc <url>.*\n {2}dev .*Examples:/s);
  expect(await output(['--version'])).toBe(version);
});

test('the help of every command has an example of it', () => {
  const leaves = (command, path) =>
    command.commands.length === 0
      ? [[command, path]]
      : command.commands.flatMap((it) => leaves(it, `${path} ${it.name()}`));
  for (const [command, path] of leaves(createProgram(), 'neo-sdk')) {
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    expect(help).toContain(`Examples:\n  ${path} `);
  }
});

test('a query loads neither gRPC nor a native addon, as other commands do', async () => {
  const preload = `import { createRequire } from 'node:module';
    process.on('exit', () => console.error(Object.keys(createRequire(process.execPath).cache).join('\\n')));`;
  const { url } = await serveRpc(answering({ result: 8 }));
  const query = await run(['query', 'height', '--rpc', url], { preload });
  expect(query.stdout).toBe('7\n');
  expect(query.stderr).not.toMatch(/grpc|\.node$/m);
  expect((await run(['balance', key(1).address, '--rpc', url], { preload })).stderr).not.toMatch(/grpc|\.node$/m);
  const neofs = `grpc://127.0.0.1:${await freePort()}`;
  expect((await run(['fs', 'network', '--neofs', neofs], { preload })).stderr).toMatch(/@grpc/);
});

test.each([
  [['nonsense'], /unknown command/],
  [['query', 'tx'], /missing required argument/],
  [['query', 'height', '--timeout', 'soon'], /500ms, 30s/],
  [['dev', '--rpc-port', '70000'], /0 to 65535/],
  [['wallet', 'create', 'w.json', '--password=hunter2'], /unknown option '--password'/],
  [['wallet', 'create', 'w.json', '--password', 'hunter2'], /unknown option '--password'/],
  [['wallet', 'create', 'w.json', 'hunter2'], /too many arguments/],
])('%j is a usage error', async (args, message) => {
  const result = await run(args);
  expect(result).toMatchObject({ code: 2, stdout: '', stderr: expect.stringMatching(message) });
  expect(result.stderr).not.toContain('hunter2');
});

test('there is no default node', async () => {
  expect(await failure(['query', 'height'])).toContain('--rpc URL, or in NEO_SDK_RPC');
  expect(await failure(['fs', 'container', 'list'])).toContain('--neofs URL, or in NEO_SDK_NEOFS');
});

test('a closed port is one line, or one JSON value', async () => {
  const args = ['query', 'height', '--rpc', `http://127.0.0.1:${await freePort()}`];
  expect(await failure(args)).toContain('ECONNREFUSED');
  expect(JSON.parse((await run([...args, '--json'])).stderr)).toMatchObject({ error: { code: 'NETWORK' } });
});

test('a node that never answers is left at the timeout, or at Ctrl-C', async () => {
  const { server, url } = await serveRpc(() => {});
  const { child, result } = start(['query', 'height', '--rpc', url, '--timeout', '1h']);
  await once(server, 'request');
  child.kill('SIGINT');
  expect(await result).toMatchObject({ code: 130 });
  expect(await failure(['query', 'height', '--timeout', '0.2'], { env: { NEO_SDK_RPC: url } })).toContain(
    'after 200 ms',
  );
});

test("a node's text cannot control the terminal", async () => {
  const hostile = '\x1b[2J\nHeight 1\x9b\u202e';
  const escaped = '\\u001b[2J\\u000aHeight 1\\u009b\\u202e';
  const { url } = await serveRpc(answering({ error: { code: -1, message: hostile } }));
  expect(await failure(['query', 'height', '--rpc', url])).toMatch(/^[ -~]*Height 1[ -~]*\n$/);

  const peer = await FakePeer.start({ connect: (_, it) => it.send('version', versionPayload({ userAgent: hostile })) });
  expect(await output(['ping', peer.address])).toContain(`Software    ${escaped}\n`);
  const line = await output(['ping', peer.address, '--json']);
  expect(line).toMatch(/^[ -~]*$/);
  expect(JSON.parse(line).userAgent).toBe(hostile);
});

test('ping takes any network unless one is named', async () => {
  const { address } = await FakePeer.start({}, await signedChain(4));
  expect(await json(['ping', address])).toMatchObject({ address, magic: MAGIC, height: 3, userAgent: '/fake/' });
  expect(await failure(['ping', address, '--magic', '5'])).toContain(`on network ${MAGIC}, not 5`);
});
