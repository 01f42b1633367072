import { MAGIC, BLOCK_TIME, TRACEABLE_BLOCKS } from './chain.js';
import type { Dice } from './dice.js';
import { NETWORK_URL, type RoughNetwork } from './network.js';
import { pause } from './virtual-time.js';

const never = () => new Promise(() => {});

export interface Stage {
  /** The package under test. */
  sdk;
  network: RoughNetwork;
  dice: Dice;
  /** Counts what happened, so that a test can tell that its stories reach the hard cases. */
  count(event: string): void;
}

/** One life of a process. Its database outlives it. */
export interface Life {
  rpc;
  /** Makes one atomic change to the database. The process may die just before it, or just after. */
  commit(change: () => void): Promise<void>;
}

async function live({ sdk, network, dice, count }: Stage, work: (life: Life) => Promise<void>) {
  const rpc = new sdk.RpcClient(NETWORK_URL, { magic: MAGIC, timeout: 3000, pollInterval: BLOCK_TIME });
  let isAlive = true;
  let onKilled;
  const killed = new Promise((resolve) => (onKilled = resolve));
  const kill = () => {
    if (!isAlive || !network.isRough) return;
    isAlive = false;
    onKilled('killed');
  };
  const commit = async (change) => {
    if (dice.chance(0.05)) kill();
    if (!isAlive) await never();
    change();
    if (dice.chance(0.05)) kill();
    if (!isAlive) await never();
  };
  const timer = setTimeout(kill, dice.between(200, 20_000));
  const ended = work({ rpc, commit }).then(
    () => 'done',
    (error) => {
      if (isAlive && !(error instanceof sdk.NeoError)) throw error;
      if (isAlive) count(`threw ${error.code}`);
      return 'threw';
    },
  );
  try {
    return await Promise.race([killed, ended]);
  } finally {
    isAlive = false;
    clearTimeout(timer);
    await rpc.close();
  }
}

/** Runs a service under a supervisor, which starts it again whenever it is killed or throws. */
export async function supervise(stage: Stage, work: (life: Life) => Promise<void>) {
  const { dice, count } = stage;
  for (;;) {
    const ending = await live(stage, work);
    if (ending === 'done') return;
    if (ending === 'killed') count('killed');
    const isLongOutage = ending === 'killed' && dice.chance(0.06);
    await pause(isLongOutage ? (TRACEABLE_BLOCKS + 8) * BLOCK_TIME : dice.between(300, 2000));
  }
}
