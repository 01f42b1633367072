import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import {
  Account,
  Actor,
  type ContractCall,
  GAS,
  NeoError,
  Nep17,
  Nns,
  type Receipt,
  RpcClient,
  type RpcTransport,
  type SentTransaction,
  type Signer,
  SigningContext,
  TransactionError,
  Wallet,
  asInteger,
  bytesToUtf8,
  decodeTransaction,
  encodeTransaction,
  hash160,
  hashBlock,
  parseUnits,
  utf8ToBytes,
} from '@org/neo-sdk';
import {
  NeoFsClient,
  NeoFsError,
  type NeoFsTransport,
  type ObjectAddress,
  buildEacl,
  collectBytes,
  formatObjectAddress,
} from '@org/neo-sdk/neofs';
import { LocalNode, StorageEngine } from '@org/neo-sdk/storage';
import { fetchBlocks, uploadBlocks } from '@org/neo-sdk/sync';
import { MockChain, defineContract, neoMatchers } from '@org/neo-sdk/testing';

const chain = await MockChain.create({ autoMine: false });
const [alice, bob] = chain.accounts;

// A transport, a signer and a subclass of the program's own.
const transport: RpcTransport = {
  request: (method, params, options) => chain.transport.request(method, params, options),
};
const signer: Signer = { publicKey: alice.publicKey, sign: (message) => alice.sign(message) };
class Client extends RpcClient {
  async height(): Promise<number> {
    return (await this.getBlockCount()) - 1;
  }
}
const rpc = new Client(transport, { timeout: 60_000, retries: 1, magic: chain.magic, pollInterval: 10 });
const actor = new Actor(rpc, signer);
const sameClient: RpcClient = actor.rpc;
assert.equal(sameClient, rpc);

async function mined(sending: Promise<SentTransaction>): Promise<Receipt> {
  const sent = await sending;
  await chain.mine();
  return sent.wait();
}

const gas = new Nep17(rpc, GAS);
const payee = Account.generate();
const pay: ContractCall = gas.calls.transfer({ from: alice.address, to: payee.address, amount: parseUnits('1.5', 8) });
const first = await actor.send(pay);
const receipt = await mined(actor.replace(first, pay));
assert.equal((await neoMatchers.toHalt(receipt)).pass, true);
await assert.rejects(
  first.wait(),
  (error) => error instanceof TransactionError && error.code === 'TRANSACTION_REPLACED',
);
assert.equal(await gas.balanceOf(payee.address), 150_000_000n);
assert.equal(
  asInteger(await rpc.read({ contract: GAS, method: 'balanceOf', args: [hash160(payee.address)] })),
  150_000_000n,
);

const context = SigningContext.parse(SigningContext.create(await actor.prepare(pay), chain.magic).serialize());
await context.sign(alice);
const { hash } = await mined(actor.submit(decodeTransaction(encodeTransaction(context.toTransaction()))));
assert.equal((await rpc.waitForTransaction(hash)).state, 'HALT');

for await (const event of rpc.watchNotifications({ from: receipt.blockIndex, contract: GAS, eventName: 'Transfer' })) {
  assert.equal(event.blockIndex, receipt.blockIndex);
  break;
}

const wallet = Wallet.create({ scrypt: { n: 2, r: 1, p: 1 } });
await wallet.add(bob, 'password');
await wallet.save('wallet.json');
assert.equal((await (await Wallet.open('wallet.json')).unlock(bob.address, 'password')).address, bob.address);
const listed = execFileSync('node_modules/.bin/neo-sdk', ['wallet', 'list', 'wallet.json', '--json'], {
  encoding: 'utf8',
});
assert.ok(listed.includes(bob.address));

const node = await LocalNode.open();
const toNode: NeoFsTransport = node.transport;
const fs = await NeoFsClient.connect({ transport: toNode, signer: alice });
const container = await fs.containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read' });
const draft: ObjectAddress = await fs.objects.put(container, utf8ToBytes('Hello, world'), {
  attributes: { Kind: 'note' },
});
const final = await fs.objects.patch(draft, { edits: [{ offset: 7, length: 5, data: utf8ToBytes('Neo') }] });
await fs.objects.delete(draft);
await assert.rejects(fs.objects.head(draft), (error) => error instanceof NeoFsError && error.code === 'OBJECT_REMOVED');
await fs.containers.setEacl(container, buildEacl([{ deny: '*', for: 'others' }]));
const stranger = await NeoFsClient.connect({ transport: toNode, signer: bob });
await assert.rejects(
  stranger.objects.getBytes(final),
  (error) => error instanceof NeoError && error.code === 'ACCESS_DENIED',
);

const nns = await Nns.infer(rpc);
await mined(
  actor.send([
    nns.calls.register({ name: 'greeting.neofs', owner: alice.address, email: 'ops@example.org' }),
    nns.calls.addRecord('greeting.neofs', 'TXT', formatObjectAddress(final)),
  ]),
);
const [record] = await nns.resolve('greeting.neofs', 'TXT');
assert.equal(bytesToUtf8(await fs.objects.getBytes(record)), 'Hello, Neo');

const archive = await fs.containers.create({ policy: 'REP 1', attributes: { Magic: String(chain.magic) } });
await uploadBlocks(rpc, fs, archive);
let newest: string | undefined;
for await (const block of fetchBlocks(fs, archive, { from: 1 })) newest = hashBlock(block);
assert.equal(newest, await rpc.getBlockHash(await rpc.height()));

const doubler = defineContract({
  name: 'Doubler',
  methods: { double: { parameters: { value: 'Integer' }, returns: 'Integer', run: (_, { value }) => 2n * value } },
});
const snapshot = chain.snapshot();
const contract = await chain.deploy(doubler);
assert.equal(asInteger(await rpc.read({ contract, method: 'double', args: [21] })), 42n);
chain.revert(snapshot);

const engine = await StorageEngine.open({ path: 'store' });
const stored = await engine.put(StorageEngine.containerId('files'), utf8ToBytes('kept here'));
assert.equal(bytesToUtf8(await collectBytes(engine.range(stored, { offset: 5, length: 4 }))), 'here');
await engine.lock(stored, { expiresAt: 10 });
await assert.rejects(engine.delete(stored), { code: 'OBJECT_LOCKED' });

for (const resource of [engine, stranger, fs, node, rpc, chain]) await resource.close();
console.log('ok');
