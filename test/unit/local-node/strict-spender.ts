// Creates containers and lets epochs pass on a strict node until it is killed, and prints each step once it is done.
import { LocalNode } from '../../../src/local-node/index.js';
import { NeoFsClient } from '../../../src/neofs/client/client.js';
import { Account } from '../../../src/core/keys/account.js';

const [path, privateKey] = process.argv.slice(2);
const node = await LocalNode.open({ path, strict: true });
const fs = await NeoFsClient.connect({
  transport: node.transport,
  signer: Account.fromPrivateKey(Buffer.from(privateKey, 'hex')),
});
for (;;) {
  console.log(await fs.containers.create({ policy: 'REP 1' }));
  await node.advanceEpoch();
}
