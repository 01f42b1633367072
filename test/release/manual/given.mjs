// Runs one block of the manual, with the names that every page may use. `docs/getting-started.md` introduces them.
import { Server, Socket } from 'node:net';
import { Actor, RpcClient, utf8ToBytes } from '@org/neo-sdk';
import { NeoFsClient } from '@org/neo-sdk/neofs';
import { LocalNode } from '@org/neo-sdk/storage';
import { MockChain } from '@org/neo-sdk/testing';

// A block may name a node's usual port. Whatever listens there on this machine is not ours to call.
const ownPorts = new Set();
const { listen } = Server.prototype;
Server.prototype.listen = function (...args) {
  this.prependOnceListener('listening', () => ownPorts.add(this.address().port));
  return listen.apply(this, args);
};
const { connect } = Socket.prototype;
Socket.prototype.connect = function (...args) {
  const [{ host, port }] = args.flat();
  if (port === undefined || (host === '127.0.0.1' && ownPorts.has(Number(port)))) return connect.apply(this, args);
  console.error(`The block connects to ${host}:${port}, which it did not start. Fence it as "ts no-run".`);
  process.exit(1);
};

const chain = await MockChain.create();
const [alice, bob, carol] = chain.accounts;
const rpc = new RpcClient(chain.transport);
const actor = new Actor(rpc, alice);
const node = await LocalNode.open();
const fs = await NeoFsClient.connect({ transport: node.transport, signer: alice });
const container = await fs.containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read' });
const address = await fs.objects.put(container, utf8ToBytes('Hello, world'), { attributes: { FileName: 'hello.txt' } });
Object.assign(globalThis, { chain, alice, bob, carol, rpc, actor, node, fs, container, address });

try {
  await import(process.argv[2]);
} finally {
  await node.close();
  // The block of the setup file closes what it opened in this event, which `exit` skips.
  for (const listener of process.listeners('beforeExit')) await listener();
}
process.exit();
