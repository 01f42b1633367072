// Feeds one public reader inputs built to cost the most memory, and prints how each ended. Run under a small heap.
import { once } from 'node:events';
import { createServer } from 'node:http';
import * as sdk from '@org/neo-sdk';
import * as neofs from '@org/neo-sdk/neofs';
import { parseDebugInfo } from '@org/neo-sdk/testing';

async function asRpcReply(bytes) {
  const server = createServer((_, response) => response.end(bytes)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const rpc = new sdk.RpcClient(`http://127.0.0.1:${server.address().port}`, { retries: 0, timeout: 120_000 });
  try {
    return await rpc.getBlockCount();
  } finally {
    await rpc.close();
    server.close();
    server.closeAllConnections();
  }
}

const { decodeBlock, decodeNef, decodeStackItem, decodeTransaction, disassemble, parseManifest } = sdk;
const { decodeBearerToken, decodeEacl, decodeSessionToken, parseAccessRules, parsePlacementPolicy } = neofs;
const readers = {
  ...{ decodeBlock, decodeNef, decodeStackItem, decodeTransaction, disassemble, parseManifest, parseDebugInfo },
  ...{ decodeBearerToken, decodeEacl, decodeSessionToken, parseAccessRules, parsePlacementPolicy },
  wallet: (bytes) => sdk.Wallet.parse(bytes),
  signingContext: (bytes) => sdk.SigningContext.parse(bytes),
  rpcReply: asRpcReply,
};

const filled = (start, unit, count, end) =>
  Buffer.concat([
    Buffer.from(start),
    Buffer.alloc(Buffer.from(unit).length * count, Buffer.from(unit)),
    Buffer.from(end),
  ]);

function* inputs() {
  // Around each limit on size or count, and far past them all.
  for (const count of [330_000, 990_000, 5_000_000, 20_000_000]) {
    yield filled('{"a":[', '{},', count, '12345678901234567890]}');
    yield Buffer.concat([filled('{"a":', '[', count, ''), filled('', ']', count, '}')]);
    yield filled('{"a":"', '\\"', count, '","b":12345678901234567890}');
    yield filled('{"a":', '9', count, '}');
    yield filled('REP 1 FILTER ', '(', count, '');
    yield filled('', [0x1a, 0x00], count, '');
    yield filled('', [0x40, 0x01], count, '');
    yield filled('', [0xff], count, '');
  }
  const keys = Array.from({ length: 900_000 }, (_, index) => `{"${index.toString(36)}_":0}`);
  yield Buffer.from(`{"a":[${keys.join()}]}`);
}

const outcomes = Object.fromEntries(Object.keys(readers).map((name) => [name, []]));
for (const input of inputs()) {
  for (const [name, read] of Object.entries(readers)) {
    // The last such line names the reader that ran out of memory.
    console.error(`${name}: ${input.length} bytes, ${JSON.stringify(input.toString('latin1', 0, 12))}`);
    try {
      await read(input);
    } catch (error) {
      const outcome =
        error instanceof sdk.NeoError && error.message.length < 1000 ? 'refused' : String(error).slice(0, 200);
      if (!outcomes[name].includes(outcome)) outcomes[name].push(outcome);
    }
  }
}
console.log(JSON.stringify(outcomes));
