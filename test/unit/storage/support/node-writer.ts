// The process that node-kill.test.ts kills: a local node that takes containers and objects, and backs up without end.
import { writeSync } from 'node:fs';
import { Account } from '../../../../src/core/keys/account.js';
import { LocalNode } from '../../../../src/local-node/index.js';
import { NeoFsClient } from '../../../../src/neofs/index.js';
import { bytesOf } from './bytes.js';

const { path, backup, round } = JSON.parse(process.argv[2]);
const say = (...words) => writeSync(1, `${words.join(' ')}\n`);
const node = await LocalNode.open({ path });
const client = await NeoFsClient.connect({ transport: node.transport, signer: Account.generate() });

async function putSome(name: string) {
  const container = await client.containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read' });
  await node.overrides.add(`rule-${name}`, 'deny Object.Delete *');
  for (const each of [`${name}-a`, `${name}-b`]) {
    say('put', each, container, (await client.objects.put(container, bytesOf(each, 300))).object);
  }
}

await putSome(`${round}`);
for (let count = 0; ; count++) {
  say('begins');
  const onProgress = () => say('copies');
  await Promise.all([node.backup(backup, { onProgress }).then(() => say('ends')), putSome(`${round}-${count}`)]);
}
