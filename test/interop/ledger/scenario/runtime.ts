import { hash256 } from '../../../../src/core/index.js';
import { hashBlock } from '../../../../src/core/block/block.js';
import { checkScript } from '../../../../src/vm/check-script.js';
import { alice, bob, carol, id } from '../../../unit/ledger/network.js';
import { randomScript } from '../../../unit/ledger/random-script.js';
import { Code, attempt, code, gas, ledger, op, syscall } from '../../../unit/ledger/scripts.js';
import type { RealChain } from '../real-chain.js';
import { type Variant, zeros } from './cast.js';

const keys = [alice.publicKey, bob.publicKey, carol.publicKey];
const load = (script, flags = 15, args = []) => syscall('Runtime.LoadScript', script.bytes, flags, args);

export async function runtime(chain: RealChain, probe: Variant) {
  const plain = [
    ...['Platform', 'GetNetwork', 'GetAddressVersion', 'GetTrigger', 'GetTime', 'GetScriptContainer', 'GasLeft'],
    ...['GetExecutingScriptHash', 'GetCallingScriptHash', 'GetEntryScriptHash', 'GetInvocationCounter'],
    ...['GetRandom', 'GetRandom', 'CurrentSigners'],
  ].map((name) => syscall(`Runtime.${name}`));
  const events = code(probe.call.emit([1]), gas.transfer(id(alice), id(bob), 1, null));
  const selfHolding = code(op('NEWARRAY0'), op('DUP'), op('DUP'), op('APPEND'));
  await chain.eachHalts([
    code(...plain, syscall('Contract.GetCallFlags')),
    code(syscall('Runtime.BurnGas', 12345), syscall('Runtime.Log', 'text'), syscall('Runtime.CheckWitness', id(alice))),
    code(events, syscall('Runtime.GetNotifications', null), syscall('Runtime.GetNotifications', id(probe.hash))),
    code(load(op('SUB'), 15, [1, 5]), load(op('NOP')), 7, load(op('NOP')), load(syscall('Contract.GetCallFlags'))),
    code(load(plain[8]), attempt(load(code('thrown', op('THROW'))))),
    code(syscall('Contract.CreateStandardAccount', keys[0]), syscall('Contract.CreateMultisigAccount', 2, keys)),
    syscall('Contract.CreateMultisigAccount', 1, [keys[0], keys[0]]),
    code(syscall('Crypto.CheckSig', keys[0], zeros(64)), syscall('Crypto.CheckMultisig', keys, [zeros(64), zeros(64)])),
    // Results that a node cannot store, or cannot write as JSON.
    selfHolding,
    code(100_000, op('NEWBUFFER')),
    code(131_070, op('NEWBUFFER')),
    code(op('PUSHA', 0, 0, 0, 0)),
  ]);
  await chain.eachFaults([
    ...[0, -1, 2n ** 63n, 2n ** 62n, 10n ** 11n].map((amount) => syscall('Runtime.BurnGas', amount)),
    syscall('Runtime.Log', 'x'.repeat(1025)),
    syscall('Runtime.Log', Uint8Array.of(0xff)),
    syscall('Runtime.Notify', 'Event', []),
    syscall('Runtime.GetNotifications', 'short'),
    code(
      probe.call.emit([1]),
      syscall('Runtime.GetNotifications', null),
      0,
      op('PICKITEM'),
      2,
      op('PICKITEM'),
      op('CLEARITEMS'),
    ),
    load(code(1, 2)),
    load(op('NOP'), 16),
    load(op('JMP', 1)),
    load(probe.call.put('a', 1)),
    load(syscall('Runtime.GetTime'), 0),
    ...[0, 4, -1].map((m) => syscall('Contract.CreateMultisigAccount', m, keys)),
    ...[
      zeros(33),
      '',
      keys[0].slice(0, 9),
      Uint8Array.of(...keys[0], 0),
      zeros(33).fill(2).with(0, 5),
      zeros(65).fill(4),
    ].map((key) => syscall('Contract.CreateStandardAccount', key)),
    syscall('Crypto.CheckSig', keys[0], zeros(63)),
    ...[[], [zeros(63)], new Array(4).fill(zeros(64)), 3].map((signatures) =>
      syscall('Crypto.CheckMultisig', keys, signatures),
    ),
    syscall('Contract.Call', 'short', 'a', 15, []),
    syscall('Contract.Call', id(probe.hash), 'get', 16, [1]),
    ...[0, 1].map((version) => syscall('Contract.CallNative', version)),
    ...['Contract.NativeOnPersist', 'Contract.NativePostPersist', 'Storage.GetContext', 'Absent'].map((name) =>
      syscall(name),
    ),
    syscall('Storage.Local.Put', 'a', 1),
    syscall('Storage.Get', 1, 'a'),
    syscall('Iterator.Next', 1),
    syscall('Iterator.Value', probe.call.iterate('')),
    op('CALLT', 0, 0),
  ]);
  await chain.eachFaults([op('JMP', 0)], { systemFee: 100_000n });
}

export async function history(chain: RealChain) {
  const halted = await chain.halts(op('NOP'), { by: [alice, [bob, { scopes: ['CalledByEntry'] }]] });
  const faulted = await chain.mine(op('ABORT'));
  const { height } = halted;
  const blockHash = hash256(hashBlock(await chain.block(height)));
  const own = code(syscall('Runtime.GetScriptContainer'), 0, op('PICKITEM'));
  await chain.eachHalts([
    code(ledger.currentIndex(), ledger.currentHash(), ledger.getBlock(ledger.currentHash())),
    code(
      ...[0, height, blockHash, 2 ** 32 - 1, zeros(32), hash256(halted.hash)].map((block) => ledger.getBlock(block)),
    ),
    code(
      ledger.getTransactionFromBlock(height, 0),
      ledger.getTransactionFromBlock(blockHash, 0),
      ledger.getTransactionFromBlock(10 ** 9, 0),
    ),
    ...[hash256(halted.hash), hash256(faulted.hash), blockHash, own].map((hash) =>
      code(...['', 'Height', 'Signers', 'VMState'].map((part) => ledger[`getTransaction${part}`](hash))),
    ),
  ]);
  await chain.eachFaults([
    ledger.getBlock(2 ** 32),
    ledger.getBlock(-1),
    ledger.getBlock(null),
    ledger.getTransaction('short'),
    ledger.getTransactionFromBlock(height, 99),
  ]);
}

function isWellFormed(script: Uint8Array) {
  try {
    checkScript(script);
    return true;
  } catch {
    return false;
  }
}

/** Mines random scripts, in at least twenty blocks, until `busyBlocks` blocks hold transactions. */
export async function randomTransactions(chain: RealChain, probe: Variant, busyBlocks: number) {
  const contracts = [...(await chain.node.call('getnativecontracts')), probe];
  for (let round = 0; round < 20 || chain.busyBlocks.size < busyBlocks; round++) {
    const scripts = [0, 1, 2, 3]
      .map((index) => randomScript(`mined/${round}/${index}`, contracts))
      .filter(isWellFormed);
    await Promise.all(scripts.map((script) => chain.mine(new Code(script), { systemFee: 100_000_000n })));
  }
}
