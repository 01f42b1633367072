import { bytesToHex } from '../../core/bytes.js';
import { comparePublicKeys } from '../../core/keys/public-key.js';
import type { Context } from '../context.js';
import { table } from '../terminal/text.js';
import { connectRpc } from './connect-rpc.js';

export async function showHeight(context: Context): Promise<void> {
  const { rpc, signal } = connectRpc(context);
  const height = (await rpc.getBlockCount({ signal })) - 1;
  context.print({ height }, String(height));
}

export async function listCandidates(context: Context): Promise<void> {
  const { rpc, signal } = connectRpc(context);
  const [candidates, committee] = await Promise.all([rpc.getCandidates({ signal }), rpc.getCommittee({ signal })]);
  const members = new Set(committee.map(bytesToHex));
  const rows = candidates
    .toSorted((left, right) => Number(right.votes - left.votes) || comparePublicKeys(left.publicKey, right.publicKey))
    .map(({ publicKey, votes, active = false }) => {
      const key = bytesToHex(publicKey);
      return { publicKey: key, votes: String(votes), committee: members.has(key), validator: active };
    });
  const yesOrNo = (flag: boolean): string => (flag ? 'yes' : 'no');
  const cells = rows.map((row) => [row.publicKey, row.votes, yesOrNo(row.committee), yesOrNo(row.validator)]);
  context.print(rows, table([['Key', 'Votes', 'Committee', 'Validator'], ...cells]));
}
