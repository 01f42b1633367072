import { type BasicAcl, NeoFsClient, type NeoFsSigner } from '@org/neo-sdk/neofs';
import { LocalNode, type LocalNodeOptions } from '@org/neo-sdk/storage';
import { expect, onTestFinished } from 'vitest';
import { key } from '../../support/keys.js';

export const [alice, bob, carol] = [1, 2, 3].map(key);

/** Bytes in which every position is told from its neighbours. */
export const pattern = (length: number) => Uint8Array.from({ length }, (_, index) => index % 251);

export async function openNode(options?: LocalNodeOptions) {
  const node = await LocalNode.open(options);
  onTestFinished(() => node.close());
  return node;
}

export async function connect(node: LocalNode, signer: NeoFsSigner) {
  const fs = await NeoFsClient.connect(
    node.url ? { endpoints: [node.url], signer } : { transport: node.transport, signer },
  );
  onTestFinished(() => fs.close());
  return fs;
}

/** A node with one container of Alice's. */
export async function scene(options: LocalNodeOptions & { basicAcl?: BasicAcl; policy?: string } = {}) {
  const { basicAcl = 'private', policy = 'REP 1', ...rest } = options;
  const node = await openNode(rest);
  const fs = await connect(node, alice);
  return { node, fs, container: await fs.containers.create({ policy, basicAcl }) };
}

/** Expects a NeoFS status and, if given, a part of its reason. */
export function expectStatus(work: Promise<unknown>, status: number, reason = '') {
  return expect(work).rejects.toMatchObject({ status, message: expect.stringContaining(reason) });
}
