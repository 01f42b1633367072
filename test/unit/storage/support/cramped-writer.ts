// Puts until it is refused, then opens the store again. It is run with a limit on the size of files.
import { StorageEngine } from '../../../../src/storage/index.js';
import { INTERNALS } from '../../../../src/storage/options.js';
import { bytesOf } from './bytes.js';

const options = { path: process.argv[2], [INTERNALS]: { checkpointSize: 20 } };
let engine = await StorageEngine.open(options);
let [acknowledged, code] = [0, undefined];
while (code === undefined) {
  const attributes = { Padding: `${acknowledged}`.padEnd(1500) };
  await engine.put(StorageEngine.containerId('test'), bytesOf(acknowledged, 10), { attributes }).then(
    () => acknowledged++,
    (error) => (code = error.code),
  );
}
await engine.close();
engine = await StorageEngine.open(options);
console.log(JSON.stringify({ acknowledged, code, reopened: await engine.verify() }));
await engine.close();
