import type { AddressInfo } from 'node:net';
import { StorageEngine } from '@org/neo-sdk/storage';
import { createFileServer } from './server.js';

const [path = './files', port = '8080'] = process.argv.slice(2);
const engine = await StorageEngine.open({ path, logger: console });
const server = createFileServer(engine).listen(Number(port), '127.0.0.1', () => {
  console.log(`Serving ${path} on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
});

for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => {
    server.close().closeAllConnections();
    void engine.close();
  });
}
