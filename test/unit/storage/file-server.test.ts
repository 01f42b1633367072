import { once } from 'node:events';
import { request } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { createFileServer } from '../../../examples/file-server/server.js';
import { eventually } from '../../support/eventually.js';
import { openEngine } from './support/setup.js';

async function serving() {
  const engine = await openEngine();
  const server = createFileServer(engine).listen(0, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}/docs/%D0%B0.txt`;
  const stored = await fetch(url, { method: 'PUT', body: '0123456789' });
  return { engine, url, stored };
}

// The answers are those of RFC 9110, sections 14.1.2 and 15.5.17.
test.each([
  ['bytes=2-4', 206, 'bytes 2-4/10', '234'],
  ['bytes=7-', 206, 'bytes 7-9/10', '789'],
  ['bytes=-2', 206, 'bytes 8-9/10', '89'],
  ['bytes=8-99', 206, 'bytes 8-9/10', '89'],
  ['bytes=10-', 416, 'bytes */10', expect.stringContaining('past the end')],
  ['bytes=4-2', 200, null, '0123456789'],
])('the example file server answers the range %s', async (Range, ...expected) => {
  const response = await fetch((await serving()).url, { headers: { Range } });
  expect([response.status, response.headers.get('Content-Range'), await response.text()]).toEqual(expected);
});

test('the example file server replaces and deletes, and its ETag follows', async () => {
  const { url, stored } = await serving();
  const etag = stored.headers.get('ETag');
  expect([stored.status, (await fetch(url, { headers: { 'If-None-Match': etag } })).status]).toEqual([201, 304]);
  await fetch(url, { method: 'PUT', body: 'new' });
  const stale = await fetch(url, { headers: { 'If-None-Match': etag, 'If-Range': etag, Range: 'bytes=1-' } });
  expect([stale.status, await stale.text()]).toEqual([200, 'new']);
  await fetch(url, { method: 'DELETE' });
  expect((await fetch(url)).status).toBe(404);
});

test('the example file server stores nothing of an upload that is broken off or too large', async () => {
  const { engine, url } = await serving();
  const upload = (size) => request(url, { method: 'PUT', headers: { 'Content-Length': size } }).on('error', () => {});
  const broken = upload(100);
  broken.write('half');
  await eventually(async () => expect((await engine.stats()).calls.puts).toBe(2));
  broken.destroy();
  const large = upload(2 ** 30 + 1);
  large.flushHeaders();
  expect((await once(large, 'response'))[0].statusCode).toBe(413);
  expect(await (await fetch(url)).text()).toBe('0123456789');
});
