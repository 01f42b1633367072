import { type NeoMatchers, neoMatchers } from '@org/neo-sdk/testing';
import { expect } from 'vitest';

declare module 'vitest' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface Assertion extends NeoMatchers {}
}

expect.extend(neoMatchers);
