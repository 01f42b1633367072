// A user's program: it has only the installed package and neon-core.
import neon from '@cityofzion/neon-core';
import * as sdk from '@org/neo-sdk';
import { MockChain, TestWallet } from '@org/neo-sdk/testing';

const chain = await MockChain.create();
const rpc = new sdk.RpcClient(chain.transport);
const [alice, bob, carol] = chain.accounts;
const payment = new sdk.Nep17(rpc, sdk.GAS).calls.transfer({ from: alice.address, to: bob.address, amount: 5n });
const seen = {};

const window = new EventTarget();
let provider;
window.addEventListener('Neo.DapiProvider.ready', ({ detail }) => (provider = detail.provider));
(await TestWallet.create({ rpc, accounts: alice, plays: 'neoline' })).install(window);
const sponsored = await new sdk.Actor(rpc, [carol, sdk.addressSigner(alice.address)]).prepare(payment);
const reply = await provider.sign(sdk.SigningContext.create(sponsored, chain.magic).toWalletJSON());
seen.witnessesInReply = neon.tx.Transaction.deserialize(neon.u.base642hex(reply.data)).witnesses.length;
const context = sdk.SigningContext.parse(JSON.stringify(reply));
await context.sign(carol);
const receipt = await (await new sdk.Actor(rpc, carol).submit(context.toTransaction())).wait();
seen.restoredFee = sdk.fromJson(sdk.toJson(receipt)).gasConsumed === receipt.gasConsumed;

seen.payments = [];
for (const plays of ['neoline', 'neoline-legacy', 'onegate', 'neon']) {
  for (const invokeOnly of [false, true]) {
    const wallet = await (await TestWallet.create({ rpc, accounts: alice, plays, invokeOnly })).connect();
    seen.payments.push((await (await new sdk.Actor(rpc, wallet).send(payment)).wait()).state);
  }
}

const file = sdk.Wallet.parse(process.argv[2]);
seen.defaultLabel = file.defaultAccount.label;
seen.unlocked = (await file.unlock(file.defaultAccount.address, 'cafe\u0301')).address;

await rpc.close();
await chain.close();
console.log(JSON.stringify(seen));
