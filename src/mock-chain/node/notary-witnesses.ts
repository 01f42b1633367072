import { concatBytes, equalBytes } from '../../core/bytes.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { hashScript } from '../../core/hash.js';
import { verifySignature } from '../../core/keys/public-key.js';
import { syscallId } from '../../core/script/builder.js';
import { parseSignaturesScript, parseStandardScript, signaturesScript } from '../../core/script/standard.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import type { Witness } from '../../core/transaction/witness.js';
import { signingData } from '../../core/transaction/witness-signer.js';
import { VmFault } from '../../vm/fault.js';
import { Vm } from '../../vm/vm.js';
import { attributesOf } from '../ledger/attributes.js';

/** How one signer's invocation script is put together from the parts that the requests bring. */
interface WitnessPlan {
  /** What it adds to the `NotaryAssisted` count. */
  readonly keyCount: number;
  accepts(part: Uint8Array): boolean;
  assemble(parts: readonly Uint8Array[], signed: Uint8Array): Uint8Array | undefined;
}

const MAX_CALL_ARGUMENTS = 255;
const PROBE_LIMITS = { gasLimit: 1_000_000n, feeFactor: 10_000 };

const contractPlan: WitnessPlan = {
  keyCount: 0,
  accepts: (part) => part.length === 0,
  assemble: () => new Uint8Array(0),
};

function signaturePlan(m: number, publicKeys: readonly Uint8Array[]): WitnessPlan {
  return {
    keyCount: publicKeys.length,
    accepts: (part) => (parseSignaturesScript(part)?.length ?? 2) <= 1,
    assemble(parts, signed) {
      const signatures = parts.flatMap((part) => parseSignaturesScript(part)!);
      if (signatures.length < m) return undefined;
      const ordered = publicKeys.flatMap((key) => signatures.find((each) => verifySignature(signed, each, key)) ?? []);
      return ordered.length < m ? undefined : signaturesScript(ordered.slice(0, m));
    },
  };
}

/** How many items a script leaves above `given` nulls, when it ends or calls a contract as `calls` says. */
function itemsLeftBy(script: Uint8Array, given: number, calls: boolean): number | undefined {
  let called = false;
  const vm = new Vm({
    ...PROBE_LIMITS,
    onSyscall(id) {
      if (called || id !== syscallId('System.Contract.Call')) throw new VmFault('not a plain contract call');
      called = true;
      for (let operand = 0; operand < 4; operand++) vm.stack.pop();
    },
  });
  vm.load(script, { data: undefined });
  for (let index = 0; index < given; index++) vm.stack.push(null);
  return vm.run() === 'HALT' && called === calls ? vm.stack.size : undefined;
}

/** A verification script that calls a contract with arguments which the requests push between them. */
function callPlan(verification: Uint8Array): WitnessPlan | undefined {
  const unused = itemsLeftBy(verification, MAX_CALL_ARGUMENTS, true);
  if (unused === undefined) return undefined;
  const keyCount = MAX_CALL_ARGUMENTS - unused;
  return {
    keyCount,
    accepts: () => true,
    assemble(parts) {
      let missing = keyCount;
      const taken = parts.filter((part) => {
        const pushed = itemsLeftBy(part, 0, false) ?? Infinity;
        if (pushed > missing) return false;
        missing -= pushed;
        return true;
      });
      return missing === 0 ? concatBytes(taken) : undefined;
    },
  };
}

function planOf({ verification }: Witness, account: string): WitnessPlan | undefined {
  if (verification.length === 0) return contractPlan;
  if (hashScript(verification) !== account) return undefined;
  const standard = parseStandardScript(verification);
  return standard === undefined ? callPlan(verification) : signaturePlan(standard.m, standard.publicKeys);
}

function plansOf(main: Transaction): WitnessPlan[] | undefined {
  const { signers, witnesses } = main;
  if (signers.length < 2 || !signers.some(({ account }) => account === NATIVE_HASHES.Notary)) return undefined;
  const plans = witnesses.map((witness, index) => planOf(witness, signers[index]!.account));
  if (!plans.every((plan, index): plan is WitnessPlan => plan?.accepts(witnesses[index]!.invocation) === true)) {
    return undefined;
  }
  const keyCount = plans.reduce((total, plan) => total + plan.keyCount, 0);
  return keyCount === attributesOf(main, 'NotaryAssisted')[0]?.keyCount ? plans : undefined;
}

/**
 * The main transaction with every witness but the notary's, once its partly signed copies hold enough between them.
 * A malformed copy counts for nothing, so its request ends in the fallback.
 */
export function combineCopies(copies: readonly Transaction[], magic: number): Transaction | undefined {
  const usable = copies.filter((copy) => plansOf(copy) !== undefined);
  const [main] = usable;
  if (main === undefined) return undefined;
  const signed = signingData(hashTransaction(main), magic);
  const witnesses: Witness[] = [];
  for (const [index, plan] of plansOf(main)!.entries()) {
    const { verification } = main.witnesses[index]!;
    const parts = usable
      .map((copy) => copy.witnesses[index]!)
      .filter((part) => equalBytes(part.verification, verification));
    const invocation = plan.assemble(
      parts.map((part) => part.invocation),
      signed,
    );
    if (invocation === undefined) return undefined;
    witnesses.push({ invocation, verification });
  }
  return { ...main, witnesses };
}
