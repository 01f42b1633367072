import { toAddress } from '../address.js';
import * as json from '../json/values.js';
import { attributeJson } from './attribute.js';
import { transactionSignerJson } from './signer.js';
import { type Transaction, encodeTransaction, hashTransaction } from './transaction.js';
import { witnessJson } from './witness.js';

const fields = json.object<Transaction>({
  version: json.integer,
  nonce: json.integer,
  systemFee: ['sysfee', json.bigintString],
  networkFee: ['netfee', json.bigintString],
  validUntilBlock: ['validuntilblock', json.integer],
  attributes: json.withDefault(json.array(attributeJson), []),
  signers: json.array(transactionSignerJson),
  script: json.base64,
  witnesses: json.withDefault(json.array(witnessJson), []),
});

/** A transaction as nodes write it. Its hash, size and sender follow from the rest, so they are not read. */
export const transactionJson: json.ObjectShape<Transaction> = {
  read: (source) => fields.read(source),
  write: (transaction) => ({
    hash: hashTransaction(transaction),
    size: encodeTransaction(transaction).length,
    sender: toAddress(transaction.signers[0]!.account),
    ...fields.write(transaction),
  }),
};
