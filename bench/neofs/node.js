// A local node in a process of its own. It prints its URL, and ends when its input does.
import { once } from 'node:events';
import { LocalNode } from '@org/neo-sdk/storage';

const node = await LocalNode.open();
console.log(await node.listen());
await once(process.stdin.resume(), 'end');
await node.close();
