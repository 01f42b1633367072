// What the NNS makes of a container's name (neofs-contract, contracts/nns/contract.go).
import { quote } from '../../core/errors.js';
import { contractFault } from './contract-fault.js';

const LABEL = /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/;
const ZONE = /^[a-z]([a-z\d-]{0,14}[a-z\d])?$/;
const MAX_DOMAIN_LENGTH = 255;

export const isValidZone = (zone: unknown): boolean => typeof zone === 'string' && ZONE.test(zone);

export interface NameRegistry {
  readonly zones: readonly string[];
  /** Whether a container has the name now. */
  isTaken(domain: string): boolean;
  /** Whether one ever had it: a name stays registered when its container is deleted. */
  isRegistered(domain: string): boolean;
}

export function checkDomain(domain: string, registry: NameRegistry): void {
  if (domain.length > MAX_DOMAIN_LENGTH) throw contractFault('invalid domain name length');
  const labels = domain.split('.');
  const zone = labels.pop()!;
  if (!isValidZone(zone) || !labels.every((label) => LABEL.test(label))) {
    throw contractFault(`invalid domain fragment in ${quote(domain)}`);
  }
  if (!registry.zones.includes(zone)) throw contractFault(`TLD not found: ${quote(zone)}`);
  if (registry.isTaken(domain)) throw contractFault(`name is already taken: ${quote(domain)}`);
  const parent = domain.slice(domain.indexOf('.') + 1);
  if (labels.length > 1 && !registry.isRegistered(parent)) {
    throw contractFault(`one of the parent domains is not registered: ${quote(parent)}`);
  }
}
