import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { sc, tx, wallet } from '@cityofzion/neon-core';
import * as sdk from '@org/neo-sdk';
import { type Row, interleaved, milliseconds, perSecond } from '../measure.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const beside = 'neon-core';
const magic = 860833102;
const [alice, bob] = [sdk.Account.generate(), sdk.Account.generate()];
const neonAlice = new wallet.Account(alice.exportWif());

async function ourTransfer(nonce: number) {
  const args = [sdk.hash160(alice.address), sdk.hash160(bob.address), 150_000_000n, null];
  const transaction = {
    version: 0,
    nonce,
    systemFee: 9_977_780n,
    networkFee: 1_228_520n,
    validUntilBlock: 5000,
    signers: [{ account: alice.scriptHash, scopes: ['CalledByEntry'] as const }],
    attributes: [],
    script: sdk.callScript({ contract: sdk.GAS, method: 'transfer', args }),
    witnesses: [],
  };
  return sdk.encodeTransaction(await sdk.signTransaction(transaction, alice, magic));
}

function theirTransfer(nonce: number) {
  const { hash160, integer, any } = sc.ContractParam;
  const args = [hash160(alice.address), hash160(bob.address), integer(150_000_000), any()];
  const transaction = new tx.Transaction({
    nonce,
    systemFee: 9_977_780,
    networkFee: 1_228_520,
    validUntilBlock: 5000,
    signers: [{ account: neonAlice.scriptHash, scopes: tx.WitnessScope.CalledByEntry }],
    script: sc.createScript({ scriptHash: sdk.GAS.slice(2), operation: 'transfer', args }),
  });
  return transaction.sign(neonAlice, magic).serialize(true);
}

function importTime(specifier: string) {
  const program = `const start = performance.now(); await import('${specifier}'); console.log(performance.now() - start)`;
  return () => Number(execFileSync(process.execPath, ['--input-type=module', '-e', program], { cwd: root }));
}

export default async function* (): AsyncIterable<Row> {
  const bytes = await ourTransfer(1);
  const hex = sdk.bytesToHex(bytes);
  const ourHash = () => sdk.hashTransaction(sdk.decodeTransaction(bytes));
  const theirHash = () => tx.Transaction.deserialize(hex).hash();
  assert.equal(ourHash(), `0x${theirHash()}`);
  assert.equal(ourHash(), sdk.hashTransaction(sdk.decodeTransaction(sdk.hexToBytes(theirTransfer(1)))));
  assert.equal(hex.length, theirTransfer(1).length);
  yield {
    work: 'Build, sign and encode a GAS transfer',
    beside,
    unit: 'per s',
    target: { atLeast: 15 },
    ...(await interleaved(perSecond(ourTransfer), perSecond(theirTransfer))),
  };

  const signature = await alice.sign(bytes);
  const signatureHex = sdk.bytesToHex(signature);
  yield {
    work: 'Verify a signature from a known key',
    beside,
    unit: 'per s',
    target: { atLeast: 25 },
    ...(await interleaved(
      perSecond(() => assert(sdk.verifySignature(bytes, signature, alice.publicKey))),
      perSecond(() => assert(wallet.verify(hex, signatureHex, neonAlice.publicKey))),
    )),
  };

  // More keys than the library remembers, so each is imported anew.
  const strangers = [];
  for (let count = 0; count < 4096; count++) {
    const account = sdk.Account.generate();
    strangers.push([await account.sign(bytes), account.publicKey]);
  }
  const strangersInHex = strangers.map((pair) => pair.map(sdk.bytesToHex));
  let turn = 0;
  yield {
    work: 'Verify a signature from a new key',
    beside,
    unit: 'per s',
    ...(await interleaved(
      perSecond(() => assert(sdk.verifySignature(bytes, ...strangers[turn++ % strangers.length]))),
      perSecond((index) => assert(wallet.verify(hex, ...strangersInHex[index % strangers.length]))),
    )),
  };

  yield {
    work: 'Decode and hash a transaction',
    beside,
    unit: 'per s',
    target: { atLeast: 8 },
    ...(await interleaved(perSecond(ourHash), perSecond(theirHash))),
  };

  const encrypted = await sdk.encryptNep2(alice, 'password');
  yield {
    work: 'Unlock a NEP-2 key',
    beside,
    unit: 'ms',
    target: { atMost: 1 / 1.5 },
    ...(await interleaved(
      milliseconds(async () => assert.equal((await sdk.decryptNep2(encrypted, 'password')).address, alice.address)),
      milliseconds(async () => assert.equal(await wallet.decrypt(encrypted, 'password'), neonAlice.WIF)),
      5,
    )),
  };

  yield {
    work: 'Import the root entry',
    beside,
    unit: 'ms',
    target: { atMost: 0.5 },
    ...(await interleaved(importTime('@org/neo-sdk'), importTime('@cityofzion/neon-core'), 11)),
  };
}
