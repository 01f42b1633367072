// Opens a store, and prints how that went.
import { StorageEngine } from '../../../../src/storage/index.js';

const opening = StorageEngine.open({ path: process.argv[2] });
console.log(await opening.then((engine) => engine.close().then(() => 'ok')).catch((error) => error.code));
