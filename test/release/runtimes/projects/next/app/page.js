'use client';

import { GAS, toAddress } from '@org/neo-sdk';
import { createElement } from 'react';

export default function Page() {
  return createElement('p', null, toAddress(GAS));
}
