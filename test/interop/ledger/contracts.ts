import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { neoGoCli } from '../nodes/neo-go.js';

/** Compiles one of our test contracts with neo-go's compiler. */
export async function compile(name: 'probe' | 'token') {
  const folder = await mkdtemp(join(tmpdir(), 'contract-'));
  const [nef, manifest] = [join(folder, 'out.nef'), join(folder, 'out.json')];
  try {
    // The probe raises events and calls methods that its caller names, which the compiler cannot check.
    const flags = ['--no-events', '--no-permissions'];
    await neoGoCli(
      ['contract', 'compile', '-i', name, '-c', `${name}/${name}.yml`, '-o', nef, '-m', manifest, ...flags],
      {
        cwd: fileURLToPath(new URL('contracts', import.meta.url)),
      },
    );
    return { nef: new Uint8Array(await readFile(nef)), manifest: JSON.parse(await readFile(manifest, 'utf8')) };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
