import * as json from '../json/values.js';
import { transactionJson } from '../transaction/json.js';
import type { Witness } from '../transaction/witness.js';
import { witnessJson } from '../transaction/witness.js';
import { type Block, type BlockHeader, hashBlock } from './block.js';

const nonce: json.Shape<bigint> = {
  read(source) {
    if (typeof source !== 'string' || !/^[0-9a-f]{1,16}$/i.test(source)) throw json.mismatch('a hex nonce', source);
    return BigInt(`0x${source}`);
  },
  write: (value) => value.toString(16).toUpperCase().padStart(16, '0'),
};

const soleWitness = json.converted<readonly Witness[], Witness>(
  json.array(witnessJson),
  (witnesses) => {
    if (witnesses.length !== 1) throw json.mismatch('one witness', witnesses.length);
    return witnesses[0]!;
  },
  (witness) => [witness],
);

const headerFields: json.FieldShapes<BlockHeader> = {
  version: json.integer,
  previousHash: ['previousblockhash', json.hash256],
  merkleRoot: ['merkleroot', json.hash256],
  timestamp: ['time', json.integer],
  nonce,
  index: json.integer,
  nextConsensus: ['nextconsensus', json.address],
  primaryIndex: ['primary', json.integer],
  previousStateRoot: ['previousstateroot', json.optional(json.hash256)],
  witness: ['witnesses', soleWitness],
};

function withHash<Value extends BlockHeader>(fields: json.ObjectShape<Value>): json.ObjectShape<Value> {
  return {
    read: (source) => fields.read(source),
    write: (value) => ({ hash: hashBlock(value), ...fields.write(value) }),
  };
}

export const blockHeaderJson: json.ObjectShape<BlockHeader> = withHash(json.object(headerFields));

export const blockJson: json.ObjectShape<Block> = withHash(
  json.object<Block>({ ...headerFields, transactions: ['tx', json.withDefault(json.array(transactionJson), [])] }),
);
