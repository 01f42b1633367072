import { toAddress } from '../../core/address.js';
import { GAS } from '../../core/contract/native-hashes.js';
import { InvalidInputError, NeoError } from '../../core/errors.js';
import { formatUnits } from '../../core/units.js';
import { NEOFS_DECIMALS, estimateCost } from '../../neofs/money/estimates.js';
import { NeoFsContract } from '../../neofs/money/neofs-contract.js';
import { GAS_DECIMALS, gas, parseAmount } from '../chain/amounts.js';
import { type SendOptions, transact } from '../chain/send.js';
import { type ChainSession, accountLabel, resolveAddress } from '../chain/session.js';
import type { Context } from '../context.js';
import { ownAddress } from '../keys.js';
import { fsGas } from '../neofs/change.js';
import { type Row, formatSize, table } from '../terminal/text.js';
import { type AccessOptions, connectPublicly } from './connect-fs.js';

interface MoveOptions extends SendOptions {
  readonly amount: string;
  readonly contract?: string;
}

const MONTH_SECONDS = 30 * 86_400;

const inGas = (fractions: bigint): string => formatUnits(fractions, NEOFS_DECIMALS);

export async function showFsBalance(context: Context, text: string | undefined, options: AccessOptions): Promise<void> {
  const address = await resolveAddress(context, text ?? (await ownAddress(options)));
  const { fs, signal } = await connectPublicly(context, options);
  const { amount, decimals } = await fs.network.balance(address, { signal });
  const balance = formatUnits(amount, decimals);
  context.print({ address, amount: balance }, `${balance} GAS`);
}

function nameTheFlag(error: unknown): never {
  if (!(error instanceof NeoError) || error.code !== 'NO_NEOFS_CONTRACT') throw error;
  const message = error.message.replace('Pass the hash', 'Pass --contract with the hash');
  throw new NeoError(error.code, message, { cause: error });
}

async function contractOf(session: ChainSession, { contract }: MoveOptions): Promise<[NeoFsContract, Row]> {
  const hash = contract === undefined ? undefined : await session.account(contract);
  const neofs = await NeoFsContract.connect(session.rpc, { hash, ...session.wait }).catch(nameTheFlag);
  return [neofs, ['Contract', `${neofs.hash} (${hash === undefined ? "MainNet's" : 'as you named it'})`]];
}

export function deposit(context: Context, options: MoveOptions & { to?: string }): Promise<void> {
  const amount = parseAmount(options.amount, GAS_DECIMALS);
  return transact(context, options, async (session, from) => {
    const [neofs, contractRow] = await contractOf(session, options);
    const to = options.to === undefined ? from : await session.account(options.to);
    const advice = `NeoFS credits it some blocks later, so do not deposit again: watch \`neo-sdk fs balance ${toAddress(to)}\`.`;
    return {
      calls: neofs.calls.deposit({ from, to: to === from ? undefined : to, amount }),
      rows: [['Deposit', `${gas(amount)} into NeoFS`], ['For', accountLabel(options.to ?? '', to)], contractRow],
      json: { to: toAddress(to), amount: formatUnits(amount, GAS_DECIMALS), contract: neofs.hash },
      afterwards: () => ({ lines: [advice] }),
    };
  });
}

export function withdraw(context: Context, options: MoveOptions): Promise<void> {
  const amount = parseAmount(options.amount, GAS_DECIMALS);
  return transact(context, options, async (session, from) => {
    const [neofs, contractRow] = await contractOf(session, options);
    const calls = neofs.calls.withdraw({ from, amount });
    // The contract cannot see this balance, and keeps its fee when it is too small.
    const { fs, signal } = await connectPublicly(context, {});
    const held = await fs.network.balance(from, { signal });
    const balance = `${formatUnits(held.amount, held.decimals)} GAS`;
    if (held.amount * 10n ** BigInt(GAS_DECIMALS) < amount * 10n ** BigInt(held.decimals)) {
      const message = `${toAddress(from)} has ${balance} in NeoFS, and cannot withdraw ${gas(amount)}.`;
      throw new InvalidInputError(message, { code: 'INSUFFICIENT_BALANCE' });
    }
    const fee = await neofs.getWithdrawalFee(session.wait);
    return {
      calls,
      allowedContracts: [GAS],
      rows: [
        ['Withdraw', `${gas(amount)} of the ${balance} in NeoFS. Objects that the rest cannot pay for are deleted.`],
        ['NeoFS takes', `${gas(fee)} on the chain, beside the fee below`],
        contractRow,
      ],
      json: {
        amount: formatUnits(amount, GAS_DECIMALS),
        withdrawalFee: formatUnits(fee, GAS_DECIMALS),
        contract: neofs.hash,
      },
      afterwards: () => ({ lines: ['NeoFS sends the GAS some blocks later, so do not withdraw again.'] }),
    };
  });
}

export async function showCost(
  context: Context,
  { policy, size, named, alphabet }: { policy: string; size: number; named?: boolean; alphabet?: number },
): Promise<void> {
  const { fs, signal } = await connectPublicly(context, {});
  const network = await fs.network.info({ signal });
  const { creation, perEpoch } = estimateCost(network, { policy, bytes: size, named, alphabetSize: alphabet });
  const { epochDuration } = network;
  const perMonth = (perEpoch * BigInt(MONTH_SECONDS)) / BigInt(Math.max(epochDuration, 1));
  context.print(
    { creation: inGas(creation), perEpoch: inGas(perEpoch), per30Days: inGas(perMonth), epochDuration },
    table([
      ['The container', `${fsGas(creation)}, once`],
      [formatSize(size), `${fsGas(perEpoch)} for each epoch of ${epochDuration} seconds`],
      ['', `${fsGas(perMonth)} for 30 days`],
    ]),
  );
}

export async function showNetwork(context: Context): Promise<void> {
  const { fs, signal } = await connectPublicly(context, {});
  const [info, { nodes }] = await Promise.all([fs.network.info({ signal }), fs.network.map({ signal })]);
  const { magic, epoch, epochDuration, maxObjectSize, containerFee, namedContainerFee, storagePrice } = info;
  const withdrawalFee = formatUnits(info.withdrawalFee, GAS_DECIMALS);
  context.print(
    {
      ...{ magic, epoch, epochDuration, maxObjectSize, nodes: nodes.length, withdrawalFee },
      containerFee: inGas(containerFee),
      namedContainerFee: inGas(namedContainerFee),
      storagePrice: inGas(storagePrice),
    },
    table([
      ['Magic', String(magic)],
      ['Epoch', `${epoch}; each lasts ${epochDuration} seconds`],
      ['Storage nodes', String(nodes.length)],
      ['Largest part', formatSize(maxObjectSize)],
      ['Container fee', `${fsGas(containerFee)}, and ${fsGas(namedContainerFee)} for a name, to each inner ring node`],
      ['Storage price', `${fsGas(storagePrice)} an epoch for each GiB of each copy`],
      ['Withdrawal fee', `${withdrawalFee} GAS`],
    ]),
  );
}
