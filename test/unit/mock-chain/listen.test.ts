import { once } from 'node:events';
import { request } from 'node:http';
import { CONST, rpc as neonRpc, sc, tx, u, wallet } from '@cityofzion/neon-core';
import {
  Actor,
  GAS,
  RpcClient,
  bytesToBase64,
  callScript,
  encodeTransaction,
  hash160,
  hashTransaction,
} from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { parseJson } from '../../../src/core/json/text.js';
import { eventually } from '../../support/eventually.js';
import { fuzz } from '../../support/fuzz.js';
import { assemble } from '../vm/assembly.js';
import { ONE_GAS, readVault, start, transfer } from './scene.js';

async function listening(options?) {
  const scene = await start(options);
  const urls = await scene.chain.listen();
  const post = async (body: string) => (await fetch(urls.url, { method: 'POST', body })).json();
  return { ...scene, ...urls, post };
}

const call = (method: string, ...params) => ({ jsonrpc: '2.0', id: 1, method, params });

async function connect(url: string, options?) {
  const socket = new WebSocket(url, options);
  onTestFinished(() => socket.terminate());
  const messages = [];
  socket.on('message', (data) => messages.push(JSON.parse(String(data))));
  await once(socket, 'open');
  return { socket, messages };
}

test('neon-core transfers GAS and calls a contract', async () => {
  const { chain, url, alice, balanceOf } = await listening();
  const vault = await chain.deploy(await readVault(), { data: hash160(GAS) });
  const client = new neonRpc.RPCClient(url);
  const account = new wallet.Account(alice.exportWif());
  const { protocol } = await client.getVersion();
  const args = [
    sc.ContractParam.hash160(account.address),
    sc.ContractParam.hash160(vault.slice(2)),
    12,
    sc.ContractParam.any(null),
  ];
  const transaction = new tx.Transaction({
    signers: [{ account: account.scriptHash, scopes: tx.WitnessScope.CalledByEntry }],
    validUntilBlock: (await client.getBlockCount()) + 10,
    script: sc.createScript({ scriptHash: CONST.NATIVE_CONTRACT_HASH.GasToken, operation: 'transfer', args }),
  });
  const dryRun = await client.invokeScript(transaction.script, transaction.signers);
  transaction.systemFee = u.BigInteger.fromNumber(dryRun.gasconsumed);
  const unsigned = new tx.Transaction(transaction).sign(account, protocol.network);
  transaction.networkFee = u.BigInteger.fromNumber(await client.calculateNetworkFee(unsigned));
  const hash = await client.sendRawTransaction(transaction.sign(account, protocol.network));

  expect((await client.getApplicationLog(hash)).executions[0].vmstate).toBe('HALT');
  expect(await balanceOf(vault)).toBe(12n);
  const { stack } = await client.invokeFunction(vault, 'balanceOf', [sc.ContractParam.hash160(account.address)]);
  expect(stack).toEqual([{ type: 'Integer', value: '12' }]);
});

describe('a web page', () => {
  function from(origin: string, url: string, method = 'POST') {
    const headers = { origin, 'access-control-request-headers': 'content-type' };
    const sent = request(url, { method, headers, agent: false }).end(
      method === 'POST' ? JSON.stringify(call('getblockcount')) : '',
    );
    return once(sent, 'response').then(([response]) => response.resume());
  }

  test.each(['http://localhost:5173', 'http://127.0.0.1:8080', 'https://app.localhost'])(
    'on %s may call',
    async (origin) => {
      const { url, webSocketUrl } = await listening();
      expect((await from(origin, url, 'OPTIONS')).headers).toMatchObject({
        'access-control-allow-origin': origin,
        'access-control-allow-headers': 'content-type',
      });
      expect(await from(origin, url)).toMatchObject({
        statusCode: 200,
        headers: { 'access-control-allow-origin': origin },
      });
      await connect(webSocketUrl, { origin });
    },
  );

  test.each(['https://example.org', 'http://localhost.example.org', 'null'])('on %s may not', async (origin) => {
    const { url, webSocketUrl } = await listening();
    expect((await from(origin, url)).statusCode).toBe(403);
    await expect(connect(webSocketUrl, { origin })).rejects.toThrow('403');
  });
});

describe('a bad request gets an error, and the server goes on', () => {
  const nested = (depth: number) => '{"type":"Array","value":['.repeat(depth) + ']}'.repeat(depth);
  test.each([
    ['not JSON', '{', -32700],
    ['an empty batch', '[]', -32700],
    ['a long batch', JSON.stringify(new Array(101).fill(call('getblockcount'))), -32700],
    ['a large body', JSON.stringify(call('invokescript', 'A'.repeat(2 ** 20))), -32700],
    ['deep JSON', '['.repeat(400_000) + ']'.repeat(400_000), -32700],
    [
      'deep arguments',
      JSON.stringify(call('invokefunction', GAS, 'a', [])).replace('[]', `[${nested(30_000)}]`),
      -32602,
    ],
    ['an old version', '{"jsonrpc":"1.0","id":1,"method":"getblockcount"}', -32602],
    ['an unknown method', JSON.stringify(call('constructor')), -32601],
    ['a subscription over HTTP', JSON.stringify(call('subscribe', 'block_added')), -32601],
  ])('%s', async (_name, body, code) => {
    const { post } = await listening();
    expect((await post(body)).error.code).toBe(code);
    expect(await post(JSON.stringify([call('getblockcount')]))).toEqual([{ id: 1, jsonrpc: '2.0', result: 2 }]);
  });
});

describe('a WebSocket', () => {
  test('has at most 16 subscriptions, and hears an event once', async () => {
    const { chain, webSocketUrl } = await listening();
    const { socket, messages } = await connect(webSocketUrl);
    socket.send(JSON.stringify(new Array(17).fill(call('subscribe', 'header_of_added_block'))));
    await once(socket, 'message');
    expect(messages.shift().map(({ error }) => error?.code)).toEqual([...new Array(16), -32603]);
    await chain.mine(2);
    await eventually(() => expect(messages.map(({ params }) => params[0].index)).toEqual([2, 3]));
  });

  test('hears of the deepest result that a script can leave', async () => {
    const { actor, webSocketUrl } = await listening({ blockInterval: 5 });
    const { socket, messages } = await connect(webSocketUrl);
    const transaction = await actor.sign(
      await actor.prepare(assemble('NEWARRAY0', ...new Array(2046).fill('PUSH1 PACK'))),
    );
    socket.send(JSON.stringify(call('subscribe', 'transaction_executed', { container: hashTransaction(transaction) })));
    await once(socket, 'message');
    await actor.submit(transaction);
    await eventually(() => expect(messages[1].params[0].stack[0].type).toBe('Array'));
  });

  test('that falls behind is told so, and then hears again', async () => {
    const { chain, actor, webSocketUrl } = await listening({ autoMine: false });
    const { socket, messages } = await connect(webSocketUrl);
    socket.send(JSON.stringify(call('subscribe', 'block_added')));
    await once(socket, 'message');
    const large = Uint8Array.of(0x40, ...new Uint8Array(65_000).fill(0x21));
    for (let count = 0; count < 3; count++) await actor.send(large);
    const waiting = chain.snapshot();
    for (let round = 0; round < 100; round++) {
      chain.revert(waiting);
      void chain.mine();
    }
    await eventually(() => expect(messages.at(-1).method).toBe('event_missed'));
    await chain.mine();
    await eventually(() => expect(messages.at(-1).params[0].index).toBe(3));
  });

  test('is closed for a large message, and refused past 64', async () => {
    const { webSocketUrl } = await listening();
    const { socket } = await connect(webSocketUrl);
    for (let count = 1; count < 64; count++) await connect(webSocketUrl);
    await expect(connect(webSocketUrl)).rejects.toThrow('503');
    socket.send('x'.repeat(2 ** 20 + 1));
    expect((await once(socket, 'close'))[0]).toBe(1009);
  });
});

test('a port that is taken is named, and close() frees it with clients connected', async () => {
  const { chain, url, webSocketUrl, post } = await listening();
  const port = Number(new URL(url).port);
  const other = (await start()).chain;
  await expect(other.listen({ port })).rejects.toThrow(`Cannot listen on 127.0.0.1:${port}`);
  await Promise.all([connect(webSocketUrl), post('{}')]);
  await chain.close();
  expect((await other.listen({ port })).url).toBe(url);
});

test('sessions are limited in number', async () => {
  const { chain, rpc } = await start();
  const script = bytesToBase64(callScript({ contract: (await rpc.getContractState(1)).hash, method: 'roots' }));
  const open = () => chain.transport.request('invokescript', [script]);
  const [{ session }] = await Promise.all(Array.from({ length: 1000 }, open));
  await expect(open()).rejects.toThrow('max session capacity reached');
  await chain.transport.request('terminatesession', [session]);
  expect(await open()).toHaveProperty('session');
});

describe('requests', async () => {
  const chain = await MockChain.create({ maxGasInvoke: ONE_GAS });
  const [alice, bob] = chain.accounts;
  const rpc = new RpcClient(chain.transport);
  const actor = new Actor(rpc, alice);
  const signed = bytesToBase64(encodeTransaction(await actor.sign(await actor.prepare(transfer(alice, bob, 1n)))));
  const { roothash } = Object(await rpc.request('getstateroot', [1]));
  const connection = await chain.transport.connect({ onEvent() {}, onClose() {} });
  const signer = {
    account: alice.address,
    scopes: 'WitnessRules',
    rules: [{ action: 'Allow', condition: { type: 'CalledByEntry' } }],
  };
  const samples = [
    ['sendrawtransaction', signed],
    ['calculatenetworkfee', signed],
    ['invokefunction', 'GasToken', 'balanceOf', [{ type: 'Hash160', value: GAS }], [signer], true],
    [
      'invokefunctionhistoric',
      1,
      1,
      'resolve',
      [
        { type: 'String', value: 'a.neofs' },
        { type: 'Integer', value: '16' },
      ],
    ],
    [
      'invokecontainedscript',
      { script: 'QS1RCDA=', signers: [{ account: GAS, scopes: 'None' }] },
      null,
      'Verification',
    ],
    ['invokecontractverify', GAS, [{ type: 'Map', value: [] }], [GAS]],
    ['findstates', roothash, GAS, 'FA==', '', 5],
    ['findstorage', -6, 'FA==', 2],
    ['getnep17transfers', alice.address, 0, 2 ** 50, 10, 0],
    ['getblocknotifications', 1, { name: 'Transfer', parameters: [{ type: 'Any' }, { type: 'Hash160', value: GAS }] }],
    ['getblock', 1, true],
    ['getstateroot', 1],
    ['unsubscribe', '0'],
  ];
  await connection.request('subscribe', ['block_added']);

  fuzz(
    'RPC requests',
    samples.map((sample) => JSON.stringify(sample)),
    async (bytes) => {
      const parsed = parseJson(bytes, 'the request');
      if (!Array.isArray(parsed)) return;
      // The server turns a bug into an internal error, which must not pass for a refusal.
      await connection
        .request(String(parsed[0]), parsed.slice(1))
        .catch((error) => expect(error.rpcCode, error.message).not.toBe(-32603));
    },
  );
});
