import { verifySignature } from '../../../core/keys/public-key.js';
import { signingData } from '../../../core/transaction/witness-signer.js';
import { describeItem, toBigInteger, toBytes } from '../../../vm/conversions.js';
import { VmArray, VmBuffer } from '../../../vm/items.js';
import type { EvaluationStack } from '../../../vm/stack.js';
import type { Engine } from '../engine/engine.js';
import { toPublicKey } from '../formats/operands.js';
import { Refusal, refusing } from '../refusal.js';
import type { Syscalls } from './syscall.js';

export const SIGNATURE_PRICE = 1 << 15;
const SIGNATURE_BYTES = 64;

/** What the keys of this run's witnesses have signed. */
export const signedData = ({ environment }: Engine): Uint8Array =>
  signingData(environment.containerHash(), environment.history.settings.magic);

function checkLength({ length }: Uint8Array, what: string): void {
  if (length !== SIGNATURE_BYTES) throw new Refusal(`wrong ${what} length: expected ${SIGNATURE_BYTES}, got ${length}`);
}

function checkSig(engine: Engine, stack: EvaluationStack): boolean {
  const keyBytes = stack.popBytes();
  const signature = stack.popBytes();
  const key = refusing('', () => toPublicKey(keyBytes));
  checkLength(signature, 'signature');
  return verifySignature(signedData(engine), signature, key);
}

/** An array, or a count with that many items under it. */
function popList(stack: EvaluationStack, what: string): Uint8Array[] {
  const refusal = (problem: string): Refusal => new Refusal(`wrong ${what} parameters: ${problem}`);
  if (stack.size === 0) throw refusal('nothing on the stack');
  const top = stack.pop();
  if (top instanceof VmArray && !top.isStruct) {
    if (top.items.length === 0) throw refusal('less than one element in the array');
    const stranger = top.items.find((item) => !(item instanceof Uint8Array || item instanceof VmBuffer));
    if (stranger !== undefined) throw refusal(`bad element ${describeItem(stranger)}`);
    return top.items.map(toBytes);
  }
  const count = BigInt.asIntN(64, toBigInteger(top));
  if (count < 1 || count > stack.size) throw refusal(`wrong number of elements: need ${count}, have ${stack.size}`);
  return Array.from({ length: Number(count) }, () => stack.popBytes());
}

function checkMultisig(engine: Engine, stack: EvaluationStack): boolean {
  const keys = popList(stack, 'key');
  const signatures = popList(stack, 'signature');
  engine.chargeUnits(SIGNATURE_PRICE * keys.length);
  if (keys.length < signatures.length) throw new Refusal('more signatures than there are keys');
  signatures.forEach((signature, index) => checkLength(signature, `signature #${index}`));
  // With several signatures neo-go starts from both ends, so a bad last key always faults.
  if (signatures.length > 1) [keys[0]!, keys.at(-1)!].forEach(toPublicKey);
  const message = signedData(engine);
  let matched = 0;
  for (const [index, key] of keys.entries()) {
    if (signatures.length - matched > keys.length - index) return false;
    if (!verifySignature(message, signatures[matched]!, toPublicKey(key))) continue;
    matched++;
    if (matched === signatures.length) return true;
  }
  return false;
}

export const cryptoSyscalls: Syscalls = {
  'System.Crypto.CheckSig': { price: SIGNATURE_PRICE, run: checkSig },
  'System.Crypto.CheckMultisig': { price: 0, run: checkMultisig },
};
