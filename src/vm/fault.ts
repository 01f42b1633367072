import { NeoError } from '../core/errors.js';

/**
 * Ends a run in the FAULT state. No script can catch it. Where neo-go gives a reason, the message is the same,
 * so that a test which looks for it holds on the network too.
 */
export class VmFault extends NeoError {
  constructor(reason: string, options?: ErrorOptions) {
    super('VM_FAULT', reason, options);
  }
}
