import { Actor, GAS, RpcClient, asInteger, hash160 } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { onTestFinished } from 'vitest';
import { transfer } from '../../backends/rpc/fixtures.js';
import { type Handler, jsonRpc, serve } from '../../rough-network/gateway.js';
import { freshSdk } from '../../support/fresh-sdk.js';
import { key } from '../../support/keys.js';

export const payee = key(70).address;

/** A mock chain behind a gateway on 127.0.0.1, whose `route` a test may change at any time. */
export async function scene(chainOptions = {}, clientOptions = {}) {
  const chain = await MockChain.create({ nns: false, ...chainOptions });
  const [alice, bob] = chain.accounts;
  const healthy = jsonRpc(chain.transport);
  const gateway = { route: healthy, methods: [] };
  const server = await serve((body) => {
    gateway.methods.push(JSON.parse(body).method);
    return gateway.route(body);
  });
  const settings = { pollInterval: 10, ...clientOptions };
  const [rpc, direct] = [new RpcClient(server.url, settings), new RpcClient(chain.transport)];
  onTestFinished(async () => void (await Promise.all([rpc.close(), direct.close(), server.close(), chain.close()])));
  const actor = new Actor(rpc, alice);
  const payment = transfer(alice.address, payee, 100n);
  return {
    ...{ chain, alice, bob, healthy, gateway, rpc, direct, actor, payment },
    signPayment: async (options?) => actor.sign(await actor.prepare(payment, options)),
    received: async (account = payee) =>
      asInteger(await direct.read({ contract: GAS, method: 'balanceOf', args: [hash160(account)] })),

    /** A node that stays at the chain's present height, and relays nothing. */
    stuckNode(): Handler {
      const then = chain.snapshot();
      return jsonRpc({
        async request(method, params) {
          const copy = await MockChain.create({ nns: false, ...chainOptions, autoMine: false });
          try {
            for (let height = copy.height + 1; height <= then.height; height++) {
              await copy.transport.request('submitblock', [await chain.transport.request('getblock', [height])]);
            }
            return await copy.transport.request(method, params);
          } finally {
            await copy.close();
          }
        },
      });
    },

    /** An actor that shares no memory with the others, as after a restart. */
    async anotherProcess() {
      const sdk = await freshSdk();
      const client = new sdk.RpcClient(server.url, settings);
      onTestFinished(() => client.close());
      return new sdk.Actor(client, alice);
    },
  };
}

/** Gives the calls of one method to `special`, and all others to `usual`. */
export const onMethod =
  (method: string, special: Handler, usual: Handler): Handler =>
  (body) =>
    (JSON.parse(body).method === method ? special : usual)(body);
