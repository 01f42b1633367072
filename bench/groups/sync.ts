import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { hashBlock } from '@org/neo-sdk';
import { NeoFsClient } from '@org/neo-sdk/neofs';
import { LocalNode } from '@org/neo-sdk/storage';
import { uploadBlocks } from '@org/neo-sdk/sync';
import { MAGIC, providerOf, signedChain } from '../../test/unit/sync/signed-chain.js';
import { type Row, median } from '../measure.js';

const FEW = 5000;
const MANY = 50_000;
const fetchOnce = fileURLToPath(new URL('../sync/fetch-once.js', import.meta.url));

export default async function* (): AsyncIterable<Row> {
  const chain = await signedChain(MANY);
  const node = await LocalNode.open();
  const fs = await NeoFsClient.connect({ transport: node.transport });
  try {
    const attributes = { Magic: String(MAGIC) };
    const container = await fs.containers.create({ policy: 'REP 1', basicAcl: 'public-read', attributes });
    await uploadBlocks(providerOf(chain), fs, container, { workers: 128 });
    const endpoint = await node.listen();

    /** Of a process that does nothing but fetch and check that many blocks over gRPC. */
    async function peakMebibytes(count: number) {
      const { stdout } = await promisify(execFile)(process.execPath, [fetchOnce, endpoint, container, String(count)]);
      const { peak, lastHash } = JSON.parse(stdout);
      assert.equal(lastHash, hashBlock(chain[count - 1]));
      return peak / 2 ** 20;
    }

    yield {
      work: 'Fetch 50,000 blocks from NeoFS, peak resident memory',
      beside: '5,000 blocks',
      unit: 'MiB',
      ours: await peakMebibytes(MANY),
      theirs: median([await peakMebibytes(FEW), await peakMebibytes(FEW), await peakMebibytes(FEW)]),
      target: { atMost: 1.2 },
    };
  } finally {
    await fs.close();
    await node.close();
  }
}
