import { describe } from 'vitest';
import { nodes } from './network.js';

nodes.areStrict = true;

describe.each(['copy-container', 'files', 'misuse', 'placement-failures', 'pool', 'tls'])(
  '%s on a strict node',
  async (name) => void (await import(`./${name}.test.ts`)),
);
