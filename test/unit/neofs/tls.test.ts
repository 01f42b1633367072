import { X509Certificate, generateKeyPairSync, sign } from 'node:crypto';
import * as grpc from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import { connectTo, serve, startNetwork } from './network.js';

function der(tag: number, ...parts: Uint8Array[]) {
  const body = Buffer.concat(parts);
  const length =
    body.length < 128
      ? [body.length]
      : body.length < 256
        ? [0x81, body.length]
        : [0x82, body.length >> 8, body.length & 0xff];
  return Buffer.concat([Buffer.from([tag, ...length]), body]);
}
const sequence = (...parts: Uint8Array[]) => der(0x30, ...parts);
const oid = (hex: string) => der(6, Buffer.from(hex, 'hex'));

/** A self-signed certificate for localhost, made here so that no key is kept in the repository. */
function certificate() {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const ecdsaWithSha256 = sequence(oid('2a8648ce3d040302'));
  const name = sequence(der(0x31, sequence(oid('550403'), der(0x0c, Buffer.from('localhost')))));
  const validity = sequence(der(0x17, Buffer.from('200101000000Z')), der(0x18, Buffer.from('99991231235959Z')));
  const loopback = der(4, sequence(der(0x82, Buffer.from('localhost'))));
  const body = sequence(
    der(0xa0, der(2, Buffer.of(2))),
    der(2, Buffer.of(1)),
    ecdsaWithSha256,
    name,
    validity,
    name,
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, sequence(sequence(oid('551d11'), loopback))),
  );
  const signed = sequence(body, ecdsaWithSha256, der(3, Buffer.of(0), sign('sha256', body, privateKey)));
  return { cert: new X509Certificate(signed).toString(), key: privateKey.export({ type: 'pkcs8', format: 'pem' }) };
}

test('grpcs:// reaches a node whose certificate is trusted, with a client certificate, and no other', async () => {
  const { node } = await startNetwork('in process');
  const [server, client] = [certificate(), certificate()];
  const pair = { cert_chain: Buffer.from(server.cert), private_key: Buffer.from(server.key) };
  const { url } = await serve(node.transport, grpc.ServerCredentials.createSsl(Buffer.from(client.cert), [pair], true));
  const endpoints = [`grpcs://${url.replace('127.0.0.1', 'localhost')}`];

  const fs = await connectTo({ endpoints, tls: { ca: Buffer.from(`\ufeff${server.cert}`, 'utf16le'), ...client } });
  expect((await fs.network.info()).epoch).toBe(node.epoch);
  await expect(connectTo({ endpoints, tls: client })).rejects.toMatchObject({ code: 'NETWORK' });
  await expect(connectTo({ endpoints, tls: { ca: server.cert } })).rejects.toMatchObject({ code: 'NETWORK' });
  await expect(connectTo({ endpoints: [url] })).rejects.toMatchObject({ code: 'NETWORK' });
  await expect(connectTo({ endpoints, tls: { key: client.key } })).rejects.toMatchObject({ code: 'INVALID_INPUT' });
});
