import { once } from 'node:events';
import { readFile, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { Actor, GAS, Nep17, RpcClient, SigningContext, Wallet, bytesToHex, callScript } from '@org/neo-sdk';
import { MockChain, defineContract } from '@org/neo-sdk/testing';
import { key } from '../../support/keys.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { commandsIn } from './in-process.js';

async function startChain(options = {}) {
  const chain = await MockChain.create(options);
  const { url } = await chain.listen();
  const rpc = new RpcClient(chain.transport);
  const gas = new Nep17(rpc, GAS);
  return { chain, url, rpc, gas, ...commandsIn({ NEO_SDK_RPC: url, NEO_SDK_WIF: chain.accounts[0].exportWif() }) };
}

const { chain, url, rpc, gas, attempt, output, json, failure } = await startChain();
const slow = await startChain({ autoMine: false });
afterAll(() => Promise.all([chain.close(), slow.chain.close()]));

const [alice] = chain.accounts;
let strangers = 500;
const stranger = () => key(strangers++).address;
const pay = (to: string, amount = '1.5', token = 'GAS') => [
  'transfer',
  '--to',
  to,
  '--amount',
  amount,
  '--token',
  token,
];

/** A server before a node. `handle` gets each request's text, and a way to pass it on. */
async function gateway(
  handle: (body: string, forward: (target: string) => Promise<string>) => Promise<string | undefined>,
) {
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    const reply = await handle(body, async (target) => (await fetch(target, { method: 'POST', body })).text());
    if (reply === undefined) response.destroy();
    else response.end(reply);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

describe('asking', () => {
  test('shows the amount, the person, the network and the fee, and signs just that', async () => {
    const to = stranger();
    const before = await gas.balanceOf(alice.address);
    // Blocks pass during the question, so a transaction that was prepared again would have another last block.
    const { code, stdout, stderr } = await attempt(pay(to), { answer: async () => (await chain.mine(3), 'y') });
    expect(code, stderr).toBe(0);
    const mined = await rpc.getRawTransaction(stdout.trim());
    const fee = mined.systemFee + mined.networkFee;
    expect(stderr).toMatch(new RegExp(`^Pay +1.5 GAS\nTo +${to}\nSigned by +${alice.address}\nNetwork +56753 `));
    expect(stderr).toMatch(
      new RegExp(`Fee +${Number(fee) / 1e8} GAS .*\nValid until +block ${mined.validUntilBlock}\n`),
    );
    expect([await gas.balanceOf(to), await gas.balanceOf(alice.address)]).toEqual([
      150_000_000n,
      before - 150_000_000n - fee,
    ]);
  });

  test.each([
    ['no', [], { answer: () => 'n' }, 1],
    ['Enter alone', [], { answer: () => '' }, 1],
    ['Ctrl-C', [], { answer: () => '\x03' }, 130],
    ['no terminal', [], { input: 'y\n' }, 1],
    ['--dry-run, even with --yes', ['--dry-run', '--yes'], {}, 0],
    ['another network', ['--yes', '--network', 'mainnet'], {}, 1],
    ['a fee above the limit', ['--yes', '--max-fee', '0.001'], {}, 1],
    ['two amounts', ['--yes', '--amount', '15'], {}, 2],
    ['two recipients', ['--yes', '--to', key(9).address], {}, 2],
  ])('nothing is sent after %s', async (_, flags, settings, code) => {
    const { height } = chain;
    expect((await attempt([...pay(stranger()), ...flags], settings)).code).toBe(code);
    expect(chain.height).toBe(height);
  });

  test('the password is asked for after the answer, and a dry run needs none', async () => {
    const wallet = Wallet.create({ scrypt: { n: 2, r: 1, p: 1 } });
    await wallet.add(alice, 'secret');
    const path = join(await scratchFolder(), 'wallet.json');
    await wallet.save(path);
    const args = [...pay(stranger()), '--wallet', path];
    expect(await json([...args, '--dry-run'])).toMatchObject({ dryRun: true, amount: '1.5', fractions: '150000000' });
    const answers = ['yes', 'secret'];
    const { code, stderr } = await attempt(args, { answer: () => answers.shift() });
    expect({ code, answers }).toEqual({ code: 0, answers: [] });
    expect(stderr).not.toContain('secret');
  });

  test('a URL that serves another network by the time of the answer gets nothing', async () => {
    const other = await startChain({ magic: 424_242 });
    onTestFinished(() => other.chain.close());
    let target = url;
    const env = { NEO_SDK_RPC: await gateway((_, forward) => forward(target)) };
    const to = stranger();
    const stderr = await failure(pay(to), { env, answer: () => ((target = other.url), 'y') });
    expect(stderr).toMatch(/error: .*424242/);
    expect(stderr).not.toContain('Sending');
    expect([await gas.balanceOf(to), await other.gas.balanceOf(to)]).toEqual([0n, 0n]);
  });
});

describe('amounts and tokens', () => {
  test.each([
    ['1,5', 'GAS', 'with a point before any decimals'],
    ['1e3', 'GAS', 'is not an amount'],
    ['-1', 'GAS', 'is not an amount'],
    ['0', 'GAS', 'above zero'],
    ['0.000000001', 'GAS', 'more than 8 decimals'],
    ['1.000', 'NEO', 'this token has none'],
    ['99999999', 'GAS', 'GAS, and cannot pay 99999999'],
    ['1', 'FLM', 'give its hash'],
    ['1', 'flm.neo', 'with --nns HASH'],
  ])('%s %s is refused', async (amount, token, message) => {
    expect(await failure([...pay(stranger(), amount, token), '--yes'])).toContain(message);
  });

  test('a token that calls itself GAS is not GAS, and a broken one hides nothing', async () => {
    const token = (name: string, symbol: string, decimals: bigint) =>
      chain.deploy(
        defineContract({
          name,
          supportedStandards: ['NEP-17'],
          events: { Transfer: { from: 'Hash160?', to: 'Hash160', amount: 'Integer' } },
          methods: {
            symbol: { returns: 'String', safe: true, run: () => symbol },
            decimals: { returns: 'Integer', safe: true, run: () => decimals },
            balanceOf: { parameters: { owner: 'Hash160' }, returns: 'Integer', safe: true, run: () => 700n },
            transfer: {
              parameters: { from: 'Hash160', to: 'Hash160', amount: 'Integer', data: 'Any' },
              returns: 'Boolean',
              run: (runtime, { from, to, amount }) => (runtime.notify('Transfer', from, to, amount), true),
            },
          },
        }),
      );
    const [fake, broken] = [await token('GasToken', 'GAS', 2n), await token('Broken', 'X\x1b[2J\nTokens 9', 999n)];
    const to = stranger();
    const { stderr } = await attempt([...pay(to, '3', fake), '--yes']);
    expect(stderr).toContain(`3 "GAS" (NOT the real GAS: ${fake})`);
    await output(['invoke', broken, 'transfer', alice.address, to, '5', 'null', '--yes']);
    await output([...pay(to, '2', 'gastoken'), '--yes']);
    expect(await gas.balanceOf(to)).toBe(200_000_000n);
    const shown = await output(['balance', to]);
    expect(shown).toMatch(/Tokens +2 GAS\n +0 NEO\n/);
    expect(shown).toContain(`7 "GAS" (NOT the real GAS: ${fake})`);
    expect(shown).toContain(`700 fractions of "X\\u001b[2J\\nTokens 9" (${broken})`);
    expect((await json(['balance', to])).tokens.filter(({ native }) => native)).toHaveLength(2);
  });

  test('invoke shows in whole tokens what its fractions would move', async () => {
    const to = stranger();
    const shown = await output(['invoke', 'GAS', 'transfer', alice.address, to, '5', 'null', '--dry-run']);
    expect(shown).toContain(`sends 0.00000005 GAS to ${to}`);
  });
});

describe('an unknown outcome', () => {
  const checkIn = (stderr: string) => /^Check with: neo-sdk (.*)$/m.exec(stderr)[1].split(' ');

  /** Runs a command, and sends a signal once the node has the transaction. */
  async function interrupted(args: string[], reachesNode: boolean) {
    const before = process.listeners('SIGINT');
    const env = {
      NEO_SDK_RPC: await gateway(async (body, forward) => {
        if (!body.includes('sendrawtransaction')) return forward(slow.url);
        if (reachesNode) await forward(slow.url);
        for (const listener of process.listeners('SIGINT')) if (!before.includes(listener)) listener('SIGINT');
        return new Promise(() => {});
      }),
    };
    const result = await slow.attempt(args, { env });
    expect(result).toMatchObject({ code: 3, stdout: '', stderr: expect.not.stringMatching(/error|fail/i) });
    return result.stderr;
  }

  test('Ctrl-C gives the check, a second run is refused, and the check finds the payment', async () => {
    const to = stranger();
    const stderr = await interrupted([...pay(to), '--yes', '--valid-until', String(slow.chain.height + 5)], true);
    const [hash] = (await slow.rpc.getRawMempool()).verified;
    expect(stderr).toContain(`unknown: Transaction ${hash} may still take effect`);
    expect(await slow.failure([...pay(to), '--yes'])).toContain(`query tx ${hash} --wait`);
    expect((await slow.attempt([...checkIn(stderr), '--timeout', '50ms'])).code).toBe(3);
    // Another network has passed the last block without it, which proves nothing.
    const other = await startChain({ magic: 424_242 });
    onTestFinished(() => other.chain.close());
    await other.chain.mine(Number(/--valid-until (\d+)/.exec(stderr)[1]));
    expect((await attempt([...checkIn(stderr), '--rpc', other.url, '--timeout', '1s'])).code).toBe(3);
    await slow.chain.mine();
    expect(await slow.output(checkIn(stderr))).toContain('Done');
    expect(await slow.gas.balanceOf(to)).toBe(150_000_000n);
  });

  test('the check proves that a transaction which never arrived has expired', async () => {
    const stderr = await interrupted(
      [...pay(stranger()), '--yes', '--valid-until', String(slow.chain.height + 2)],
      false,
    );
    await slow.chain.mine(3);
    expect(await slow.failure([...checkIn(stderr), '--json'])).toContain('TRANSACTION_EXPIRED');
  });

  test('under --json it is no error, and the check leaves out a URL that may hold a key', async () => {
    const hash = `0x${'12'.repeat(32)}`;
    const env = { NEO_SDK_RPC: `${await gateway((_, forward) => forward(slow.url))}/my-api-key` };
    const { code, stderr } = await slow.attempt(['query', 'tx', hash, '--wait', '--json', '--timeout', '50ms'], {
      env,
    });
    expect([code, JSON.parse(stderr)]).toMatchObject([3, { unknown: { code: 'OUTCOME_UNKNOWN', hash } }]);
    expect(stderr).not.toContain('my-api-key');
  });

  test('a lost reply pays once', async () => {
    const env = {
      NEO_SDK_RPC: await gateway(async (body, forward) => {
        const reply = await forward(url);
        return body.includes('sendrawtransaction') ? undefined : reply;
      }),
    };
    const to = stranger();
    const { code, stderr } = await attempt([...pay(to), '--yes'], { env });
    expect([code, await gas.balanceOf(to)]).toEqual([0, 150_000_000n]);
    expect(stderr).toContain('Still waiting');
    expect(stderr).not.toContain('waitForTransaction');
  });

  test('a transaction that is mined and faults is a failure', async () => {
    const args = ['invoke', 'GAS', 'transfer', stranger(), alice.address, '5', 'null', '--system-fee', '1', '--yes'];
    expect(await failure(args)).toMatch(/Dry run +FAULT.*was mined in block \d+ and ended in FAULT/s);
  });
});

describe('context files', () => {
  test('a payment is prepared with a public key, signed with no network, and paid once however often it is sent', async () => {
    const path = join(await scratchFolder(), 'payment.json');
    const to = stranger();
    const keyless = { env: { NEO_SDK_WIF: '' } };
    const prepare = [...pay(to), '--public-key', bytesToHex(alice.publicKey), '--out', path];
    await output(prepare, keyless);
    expect(await failure(prepare, keyless)).toContain('file already exists');
    expect(await failure(['tx', 'send', path, '--yes'])).toContain('still needs signatures');
    expect(await failure(['tx', 'sign', path, '--yes', '--network', 'testnet'])).toContain('not for TestNet');
    expect(await failure(['tx', 'sign', path, '--yes'], { env: { NEO_SDK_WIF: key(9).exportWif() } })).toContain(
      'not among',
    );
    const { stderr } = await attempt(['tx', 'sign', path, '--yes'], { env: { NEO_SDK_RPC: '' } });
    expect(stderr).toContain(`pay 1.5 GAS from ${alice.address} to ${to}`);
    expect(await output(['tx', 'send', path, '--yes'], keyless)).toBe(
      await output(['tx', 'send', path, '--yes'], keyless),
    );
    expect(await gas.balanceOf(to)).toBe(150_000_000n);
  });

  async function contextOf(work, signer: object = alice) {
    const transaction = await new Actor(rpc, signer as never).prepare(work);
    return SigningContext.create(transaction, 56_753).serialize();
  }
  const small = gas.calls.transfer({ from: alice.address, to: key(9).address, amount: 1n });

  test('a wide scope and a script that is more than calls are pointed out', async () => {
    const input = await contextOf(Uint8Array.of(...callScript(small), 0x21), { signer: alice, scopes: ['Global'] });
    expect(await output(['tx', 'show', '-'], { input })).toMatch(/not a plain list of calls.*NOP.*EVERY contract/s);
  });

  test('a file that is swapped during the question is neither signed nor replaced', async () => {
    const path = join(await scratchFolder(), 'payment.json');
    await writeFile(path, await contextOf(small));
    const other = await contextOf(gas.calls.transfer({ from: alice.address, to: key(9).address, amount: 999n }));
    await failure(['tx', 'sign', path], { answer: async () => (await writeFile(path, other), 'y') });
    expect(await readFile(path, 'utf8')).toBe(other);
  });
});
