import { md5 } from '@noble/hashes/legacy.js';
import { requireText } from '../contracts/arguments.js';
import { bytesToHex, utf8ToBytes } from '../core/bytes.js';

const label = (text: string, what: string): string => bytesToHex(md5(utf8ToBytes(requireText(text, what))));

/** The name that holds the access list of one value of a private attribute. */
export function attributeDomain(key: string, value: string): string {
  return `${label(value, "An attribute's value")}.${label(key, "An attribute's key")}.private-node-attributes.neofs`;
}
