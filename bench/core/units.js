import { parseUnits } from '@org/neo-sdk';

globalThis.parseUnits = parseUnits;
