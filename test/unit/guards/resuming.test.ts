import { NetworkError, multisigSigner } from '@org/neo-sdk';
import { NeoFsClient, collectBytes, createSessionTokenV2, n3Signer } from '@org/neo-sdk/neofs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { encodeResponse, openRequest } from '../../../src/neofs/model/envelope.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { signObjectHeader, signedHeaderToWire } from '../../../src/neofs/model/object.js';
import { NeoFsError } from '../../../src/neofs/model/status.js';
import { CONTAINER } from '../access/samples.js';
import { headerOf } from '../local-node/raw-client.js';
import { alice, bob, openNode, pattern } from '../local-node/scene.js';

const payload = pattern(9);
const [HEADER, DROP, DENY] = ['header', 'drop', 'deny'];

/**
 * Alice's object on a node that answers each request with the next of `answers`. In those, a number is a chunk of that
 * many bytes. The client has no retries, so only progress earns another request.
 */
async function scene(answers, { signer = alice, ...options } = {}) {
  const { transport } = await openNode(options);
  const header = await signObjectHeader(headerOf(CONTAINER, payload), alice);
  const [asked, inSession] = [[], []];
  async function* serverStream(path, request) {
    const method = path === METHODS.getRange.path ? METHODS.getRange : METHODS.getObject;
    const { body, meta } = openRequest(method, request);
    const { range, raw, payloadOnly } = body as never;
    inSession.push(Boolean(meta.sessionToken ?? meta.sessionTokenV2));
    const call = method === METHODS.getRange ? 'range' : payloadOnly ? 'payload' : 'get';
    asked.push(`${raw ? 'raw ' : ''}${call}${range ? ` ${range.offset}+${range.length}` : ''}`);
    let position = Number(range?.offset ?? 0);
    for (const step of answers.shift()) {
      if (step === DROP) throw new NetworkError('The node is gone.');
      if (step === HEADER) yield encodeResponse(method, { init: signedHeaderToWire(header) });
      else if (step === DENY) yield encodeResponse(method, {}, new NeoFsError('ACCESS_DENIED', 'no'));
      else yield encodeResponse(method, step === 0 ? {} : { chunk: payload.subarray(position, (position += step)) });
    }
  }
  const fs = await NeoFsClient.connect({ transport: { ...transport, serverStream }, signer, retries: 0 });
  onTestFinished(() => fs.close());
  return { objects: fs.objects, address: { container: CONTAINER, object: header.id }, asked, inSession };
}

const outcomeOf = (reading) => reading.catch((error) => error.code);

describe('a download', () => {
  test.each([
    [
      'goes on from each byte that it reached',
      [[HEADER, DROP], [2, 0, 1, DROP], [6]],
      payload,
      ['payload 0+9', 'payload 3+6'],
    ],
    ['is whole when its node is lost after the last byte', [[HEADER, 4, 0, 5, DROP]], payload, []],
    ['gives up on a node that brings it no further', [[HEADER, 4, DROP], [DROP]], 'NETWORK', ['payload 4+5']],
    [
      'takes an empty chunk for no progress',
      [
        [HEADER, 4, DROP],
        [0, DROP],
      ],
      'NETWORK',
      ['payload 4+5'],
    ],
    ['does not ask again after a refusal', [[HEADER, 4, DENY]], 'ACCESS_DENIED', []],
    ['fails if the rest comes short', [[HEADER, 4, DROP], [4]], 'PAYLOAD_MISMATCH', ['payload 4+5']],
    ['fails if no header comes', [[]], 'HEADER_MISMATCH', []],
  ])('%s', async (_, answers, outcome, later) => {
    const { objects, address, asked } = await scene(answers);
    expect([await outcomeOf(objects.getBytes(address)), asked]).toEqual([outcome, ['get', ...later]]);
  });

  test.each([
    ['2.22', 'range'],
    ['2.23', 'payload'],
  ])('of a range goes on within it, on API %s', async (apiVersion, call) => {
    const { objects, address, asked } = await scene([[2, DROP], [3]], { apiVersion });
    expect(await collectBytes(objects.range(address, { offset: 1, length: 5 }))).toEqual(payload.subarray(1, 6));
    expect(asked).toEqual([`${call} 1+5`, `${call} 3+3`]);
  });

  test.each([
    ['a key', alice, false],
    ['an account with no key of its own', n3Signer(multisigSigner(1, [alice.publicKey], [alice]), 7), true],
  ])('by %s opens a session only if it must, and keeps to it', async (_, signer, needsOne) => {
    const { objects, address, inSession } = await scene([[HEADER, 4, DROP], [5]], { signer, magic: 7 } as never);
    expect([await objects.getBytes(address), inSession]).toEqual([payload, [needsOne, needsOne]]);
  });

  test.each([
    ['object.range', 'range'],
    ['object.get', 'payload'],
  ])('of a range, in a session for %s, makes a call that the session allows', async (verb, call) => {
    const { objects, address, asked } = await scene([[5]]);
    const contexts = [{ container: CONTAINER, verbs: [verb] }];
    const lifetime = { expiresAt: new Date(Date.now() + 3_600_000) };
    const session = await createSessionTokenV2(bob, { subjects: [alice.address], contexts, lifetime } as never);
    await collectBytes(objects.range(address, { offset: 1, length: 5, session }));
    expect(asked).toEqual([`${call} 1+5`]);
  });
});
