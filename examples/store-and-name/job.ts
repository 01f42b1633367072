import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { Actor, Nns } from '@org/neo-sdk';
import { formatObjectAddress } from '@org/neo-sdk/neofs';
import { type LocalFile, edited, editsFor, sha256Of } from './edits.js';
import type { Network } from './network.js';
import { detail, gas, showBytes, showLog, step, withProgressBar } from './output.js';

/** The same code for the embedded back end and a real network. */
export async function storeAndName(network: Network, file: LocalFile, signal: AbortSignal): Promise<void> {
  const { account, rpc, fs } = network;
  // Asked first, so that a wrong chain is found before anything is stored.
  const nns = await Nns.infer(rpc, { signal });
  step(1, network.description);
  detail(`account ${account.address}`);

  step(2, `Storing ${JSON.stringify(file.path)}, ${file.size} bytes`);
  const container = await fs.containers.create({ policy: 'REP 1', basicAcl: 'private', signal });
  const original = await withProgressBar(file.size, (onProgress) =>
    fs.objects.putFile(container, file.path, { onProgress, signal }),
  );
  detail(`object ${formatObjectAddress(original)}`);

  const edits = editsFor(file);
  const [replacement] = edits;
  const size = edits.reduce((total, { length, data }) => total - length + data.length, file.size);
  step(3, `Patching it: ${replacement.length} bytes replaced at ${replacement.offset}, and a line appended`);
  const patched = await withProgressBar(size, (onProgress) =>
    fs.objects.patch(original, { edits, onProgress, signal }),
  );
  detail(`object ${formatObjectAddress(patched)}`);
  await fs.objects.delete(original, { signal });
  detail('deleted the original');
  const offset = Math.max(0, replacement.offset - 5);
  const range = await buffer(fs.objects.range(patched, { offset, length: 20, signal }));
  detail(`20 bytes at ${offset}: ${showBytes(range)}`);

  const name = `file-${randomBytes(4).toString('hex')}.neofs`;
  step(4, `Registering ${name}, with the new address as its TXT record`);
  const sent = await new Actor(rpc, account).send(
    [
      nns.calls.register({ name, owner: account.address, email: 'ops@example.org' }),
      nns.calls.addRecord(name, 'TXT', formatObjectAddress(patched)),
    ],
    { signal },
  );
  detail(`transaction ${sent.hash}`);
  detail(`network fee ${gas(sent.transaction.networkFee)}, system fee ${gas(sent.transaction.systemFee)}`);

  step(5, 'Its application log');
  showLog(await sent.wait({ signal }));

  step(6, `Resolving ${name} and downloading the object`);
  const [record] = await nns.resolve(name, 'TXT', { signal });
  if (record === undefined) throw new Error(`${name} has no TXT record.`);
  const downloaded = await withProgressBar(size, async (onProgress) =>
    sha256Of((await fs.objects.get(record, { onProgress, signal })).payload),
  );
  const expected = await sha256Of(edited(file, edits));
  if (downloaded !== expected) throw new Error(`The download's SHA-256 is ${downloaded}, not ${expected}.`);
  detail(`SHA-256 ${downloaded} matches the edited file`);
}
