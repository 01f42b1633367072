import { Actor, GAS, RpcClient, hash160 } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { afterAll } from 'vitest';
import { key } from '../../support/keys.js';
import { ONE_GAS, readVault, transfer } from '../mock-chain/scene.js';
import { table } from './scene.js';

// The network that a file's tests fork: a table with several pages of entries, and a vault that the whale has paid.

export const [whale, stranger] = [key(70), key(71)];
export const names = Array.from({ length: 450 }, (_, index) => `name ${String(index).padStart(3, '0')}`);

export const source = await MockChain.create();
afterAll(() => source.close());

export const contract = await source.deploy(table);
export const vault = await source.deploy(await readVault(), { data: hash160(GAS) });
for (const name of names) await source.setStorage(contract, name, `of ${name}`);
await source.setBalance(whale.address, 500n * ONE_GAS);
export const { hash: deposit } = await new Actor(new RpcClient(source.transport), whale).send(
  transfer(whale, vault, 7n),
);
await source.mine(2);

export const get = (name: string) => ({ contract, method: 'get', args: [name] });
export const put = (name: string, value: string) => ({ contract, method: 'put', args: [name, value] });
