import { NO_BYTES } from '../../core/bytes.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { hashScript } from '../../core/hash.js';
import { multisigScript, parseSignaturesScript } from '../../core/script/standard.js';
import type { OracleResponseCode } from '../../core/transaction/attribute.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { type Ledger, ORACLE_RESPONSE_SCRIPT, type OracleRequest } from '../ledger/index.js';
import { findRequest } from '../ledger/state/oracle-requests.js';
import { MAX_RESULT_BYTES, type Response } from '../oracle/filter.js';
import type { ChainNode } from './chain-node.js';
import { honestCount, keyring } from './keyring.js';

const NO_WITNESS = { invocation: NO_BYTES, verification: NO_BYTES };

export function waitingRequest(ledger: Ledger, id: bigint): OracleRequest {
  const request = ledger.read((state) => (id === BigInt.asUintN(64, id) ? findRequest(state, id) : undefined));
  if (request !== undefined) return request;
  throw new InvalidInputError(`No oracle request with the ID ${quote(id)} is waiting. oracleRequests() lists them.`);
}

/** The transaction with which the oracle nodes answer a request. Its fees come out of what the request paid. */
export function oracleResponse(
  node: ChainNode,
  { id, gasForResponse }: OracleRequest,
  { code, result }: Response,
): Transaction {
  const { ledger } = node;
  const members = ledger.designated('Oracle');
  const m = honestCount(members.length);
  const account = hashScript(multisigScript(m, members));

  function signed(transaction: Transaction): Transaction {
    const witness = keyring().groupWitness(members, hashTransaction(transaction), ledger.settings.magic);
    const complete = parseSignaturesScript(witness.invocation)?.length === m;
    return {
      ...transaction,
      witnesses: [NO_WITNESS, complete ? witness : node.impersonation.signerFor(account).placeholder],
    };
  }

  function priced(code: OracleResponseCode, result: Uint8Array): Transaction {
    const draft = signed({
      version: 0,
      nonce: Number(BigInt.asUintN(32, id)),
      systemFee: 0n,
      networkFee: 0n,
      validUntilBlock: ledger.height + ledger.policy.maxValidUntilBlockIncrement,
      signers: [NATIVE_HASHES.OracleContract, account].map((signer) => ({ account: signer, scopes: [] })),
      attributes: [{ type: 'OracleResponse', id, code, result }],
      script: ORACLE_RESPONSE_SCRIPT,
      witnesses: [],
    });
    const networkFee = node.networkFee(draft);
    return { ...draft, networkFee, systemFee: gasForResponse - networkFee };
  }

  const wanted = result.length > MAX_RESULT_BYTES ? priced('ResponseTooLarge', NO_BYTES) : priced(code, result);
  return signed(wanted.systemFee < 0n ? priced('InsufficientFunds', NO_BYTES) : wanted);
}
