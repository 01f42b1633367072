import type { NeoFsError } from '../../neofs/model/status.js';
import { refused } from '../refusals.js';

/**
 * A node tries each container change out before it sends it, and passes the contract's complaint on with status 1024
 * (neofs-node, pkg/morph/client/notary.go). Clients tell the causes apart by the contract's own phrases, so those stay.
 */
export function contractFault(exception: string): NeoFsError {
  return refused(`chain/client: contract execution finished with state FAULT; exception: ${exception}`);
}
