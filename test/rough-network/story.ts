import { callScript, hashTransaction, signTransaction } from '@org/neo-sdk';
import { collect, range, transfer } from '../backends/rpc/fixtures.js';
import { BLOCK_TIME, LIST_LENGTH, MAGIC, VALIDITY_WINDOW, customer, payer, startingChain } from './chain.js';
import { Dice } from './dice.js';
import { LOW_MAX_RESULTS, RoughNetwork } from './network.js';
import { CURRENT, FIRST_RELEASE } from './recipes.js';
import { type Stage, supervise } from './service.js';
import { inVirtualTime, pause, replacing } from './virtual-time.js';

const ROUGH_TIME = 16_000;
/** By then the services must have finished, or they count as stuck. */
const TIME_LIMIT = 600_000;
const RATE_SPAN = 5000;
/** For all the services together. */
const MAX_REQUESTS_PER_SECOND = 60;

const account = (number: number) => `0x${number.toString(16).padStart(40, '0')}` as const;
const EXCHANGE = account(1000);

interface Deposit {
  amount: bigint;
  hash: `0x${string}`;
}

/** Customers deposit past the gateway. Some transactions hold two equal transfers. */
async function deposit({ network, dice }: Stage, deposits: Deposit[]) {
  for (const round of range(1, 5)) {
    const amounts = dice.pick([[1], [1], [1, 1], [1, 2]]).map((amount) => BigInt(10 * round + amount));
    const transaction = {
      version: 0,
      nonce: round,
      systemFee: 100_000_000n,
      networkFee: 10_000_000n,
      validUntilBlock: network.ledger.height + VALIDITY_WINDOW,
      signers: [{ account: customer.scriptHash, scopes: ['CalledByEntry'] as const }],
      attributes: [],
      script: callScript(amounts.map((amount) => transfer(customer.address, EXCHANGE, amount))),
      witnesses: [],
    };
    network.submit(await signTransaction(transaction, customer, MAGIC));
    deposits.push(...amounts.map((amount) => ({ amount, hash: hashTransaction(transaction) })));
    await pause(dice.between(0, 3000));
  }
}

/** A list may fail, and a history may end at the height of a node that lags. Neither may have a gap or a repeat. */
async function readLists(
  { sdk, network, dice, count }: Stage,
  rpc,
  list,
  deposits: Deposit[],
  since: number,
  faults: string[],
) {
  const unlessRefused = (reading) =>
    reading.catch((error) => {
      if (!(error instanceof sdk.NeoError) || error.code === 'CLOSED') throw error;
      count('list refused');
    });
  if (dice.chance(0.3)) {
    const numbers = (await unlessRefused(collect(rpc.iterate(list))))?.map(sdk.asInteger);
    if (numbers) count('list read');
    if (numbers && String(numbers) !== String(range(1, LIST_LENGTH + 1))) faults.push(`list: got ${numbers}`);
  }
  const history = await unlessRefused(collect(rpc.getNep17Transfers(EXCHANGE, { since })));
  if (history === undefined) return;
  count('history read');
  const newest = Math.max(0, ...history.map(({ blockIndex }) => blockIndex));
  const depositsUpTo = (height: number) =>
    deposits.filter(({ hash }) => network.ledger.receipt(hash)?.height <= height);
  if (amountsOf(history) === amountsOf(depositsUpTo(newest))) return;
  // The manual's one exception: a newest block that alone is above a C# node's limit looks like one that just fits.
  const older = history.filter(({ blockIndex }) => blockIndex < newest);
  const fillsLimit = history.length - older.length === LOW_MAX_RESULTS;
  if (fillsLimit && amountsOf(older) === amountsOf(depositsUpTo(newest - 1))) count('history cut in its newest block');
  else faults.push(`list: history ${amountsOf(history)} of ${amountsOf(deposits)}`);
}

const amountsOf = (transfers: { amount: bigint }[]) =>
  String(transfers.map(({ amount }) => Number(amount)).sort((left, right) => left - right));

function peakRate(times: number[]) {
  let peak = 0;
  let start = 0;
  for (const [index, time] of times.entries()) {
    while (times[start] <= time - RATE_SPAN) start++;
    peak = Math.max(peak, index + 1 - start);
  }
  return (peak * 1000) / RATE_SPAN;
}

async function tell(stage: Stage, list) {
  const { sdk, network, dice } = stage;
  const recipes = 'settle' in sdk.Actor.prototype ? CURRENT : FIRST_RELEASE;
  const [start, firstBlock] = [Date.now(), network.ledger.height + 1];
  const faults: string[] = [];
  const bills = range(1, 6).map((number) => transfer(payer.address, account(number), 100n));
  const [database, books, deposits] = [new Map(), { credits: [] }, []];
  const pay = dice.pick(recipes.payers);
  let unfinished = 0;
  const begin = async (delay: number, work) => {
    unfinished++;
    await pause(delay);
    await supervise(stage, work).catch((error) => faults.push(`crash: ${error.stack}`));
    unfinished--;
  };

  const depositing = deposit(stage, deposits);
  void begin(0, async (life) => {
    for (const [index, call] of bills.slice(0, 2).entries()) await pay(sdk, life, database, `bill ${index}`, call);
  });
  void begin(dice.between(0, 3000), (life) => recipes.payAll(sdk, life, database, bills.slice(2)));
  void begin(dice.between(6000, 12_000), ({ rpc }) => {
    // The manual warns that a pruning node has no older history.
    const isRecent = Date.now() - start < ROUGH_TIME;
    return isRecent ? readLists(stage, rpc, list, deposits, start, faults) : Promise.resolve();
  });
  supervise(stage, (life) => recipes.watch(sdk, life, books, EXCHANGE, firstBlock)).catch((error) =>
    faults.push(`crash: ${error.stack}`),
  );

  await Promise.all([depositing, pause(ROUGH_TIME)]);
  network.isRough = false;
  const isBusy = () => unfinished > 0 || books.credits.length < deposits.length;
  while (isBusy() && Date.now() - start < TIME_LIMIT) await pause(BLOCK_TIME);
  if (unfinished > 0) faults.push('stuck: a service did not finish');
  const rate = peakRate(network.requestTimes);
  if (rate > MAX_REQUESTS_PER_SECOND) faults.push(`rate: ${rate} requests a second`);
  const [credited, made] = [books.credits, deposits].map(amountsOf);
  if (credited !== made) faults.push(`deposit: credited ${credited} of ${made}`);

  network.mineAllSeen();
  for (const index of bills.keys()) {
    const times = network.ledger.balanceOf('GAS', account(index + 1)) / 100n;
    if (times !== 1n) faults.push(`bill: number ${index + 1} was paid ${times} times`);
  }
  return faults;
}

/** Plays one seed with the package `sdk`, and gives what went wrong. Each fault starts with its kind and a colon. */
export async function playStory(sdk, seed: number, count: Stage['count']) {
  const { ledger, list } = await startingChain();
  const dice = new Dice(seed);
  let restoreFetch;
  try {
    return await inVirtualTime(ledger.block.timestamp + 1, dice, () => {
      const network = new RoughNetwork(ledger, dice);
      restoreFetch = replacing(globalThis, { fetch: network.fetch });
      return tell({ sdk, network, dice, count }, list);
    });
  } finally {
    restoreFetch();
  }
}
