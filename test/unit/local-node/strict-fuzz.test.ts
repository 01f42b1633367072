import { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { checkContractJson } from '../../../src/local-node/strict/contract-json.js';
import { readLedger } from '../../../src/local-node/strict/ledger.js';
import { fuzz } from '../../support/fuzz.js';
import { scratchFolder } from '../../support/scratch-folder.js';

const rule =
  '{"AllowedMethods":["GET"],"AllowedOrigins":["*"],"AllowedHeaders":["a\\"b"],"ExposeHeaders":[1],"MaxAgeSeconds":1e3}';

fuzz('CORS as the container contract reads it', [`[${rule}]`], (bytes) =>
  checkContractJson('CORS', Buffer.from(bytes).toString()),
);
fuzz('tags as the container contract reads them', ['{"a":"b","\\u0063" : -12,"d":null}'], (bytes) =>
  checkContractJson('S3_TAGS', Buffer.from(bytes).toString()),
);

let folder: string | undefined;
fuzz("a strict node's ledger", [readFileSync(new URL('ledger-1.json', import.meta.url))], async (bytes) => {
  folder ??= await scratchFolder();
  await writeFile(join(folder, 'network.json'), bytes);
  await readLedger(join(folder, 'network.json'));
});
