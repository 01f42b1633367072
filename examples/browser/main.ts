import {
  type Account,
  Actor,
  GAS,
  Nep17,
  Nns,
  RpcClient,
  Wallet,
  formatUnits,
  hashBlock,
  parseUnits,
} from '@org/neo-sdk';

const SHOWN_BLOCKS = 5;

let rpc: RpcClient | undefined;
let account: Account | undefined;

function required<Value>(value: Value | undefined, advice: string): Value {
  if (value === undefined) throw new Error(advice);
  return value;
}

/** Results are set as text, never as HTML: they come from the network. */
function report(formId: string, result: string | Error): void {
  const output = document.querySelector(`#${formId} output`)!;
  output.classList.toggle('failed', result instanceof Error);
  output.textContent = result instanceof Error ? result.message : result;
}

function onSubmit(formId: string, action: (fields: FormData) => Promise<string>): void {
  const form = document.getElementById(formId) as HTMLFormElement;
  const button = form.querySelector('button')!;
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    button.disabled = true;
    report(formId, 'Working...');
    report(formId, await action(new FormData(form)).catch((error: Error) => error));
    button.disabled = false;
  });
}

async function showBlocks(client: RpcClient, from: number): Promise<void> {
  const list = document.getElementById('blocks')!;
  list.replaceChildren();
  for await (const block of client.watchBlocks({ from })) {
    const item = document.createElement('li');
    item.textContent = `#${block.index} ${hashBlock(block).slice(0, 18)}... ${block.transactions.length} tx`;
    list.replaceChildren(item, ...Array.from(list.children).slice(0, SHOWN_BLOCKS - 1));
  }
}

onSubmit('connect', async (fields) => {
  await rpc?.close();
  rpc = new RpcClient(fields.get('url') as string);
  const { protocol } = await rpc.getVersion();
  showBlocks(rpc, (await rpc.getBlockCount()) - 1).catch((error: Error) => report('connect', error));
  return `Connected to network ${protocol.network}`;
});

onSubmit('unlock', async (fields) => {
  const wallet = Wallet.parse(new Uint8Array(await (fields.get('wallet') as File).arrayBuffer()));
  const { address } = required(wallet.defaultAccount ?? wallet.accounts[0], 'This wallet has no accounts.');
  account = await wallet.unlock(address, fields.get('password') as string);
  return `Unlocked ${address}`;
});

onSubmit('send', async (fields) => {
  const client = required(rpc, 'Connect first.');
  const sender = required(account, 'Unlock a wallet first.');
  const gas = new Nep17(client, GAS);
  const to = fields.get('to') as string;
  const amount = parseUnits(fields.get('amount') as string, 8);
  const sent = await new Actor(client, sender).send(gas.calls.transfer({ from: sender.address, to, amount }));
  const { blockIndex } = await sent.wait();
  return `Mined in block ${blockIndex}.\nThe recipient now has ${formatUnits(await gas.balanceOf(to), 8)} GAS.`;
});

onSubmit('resolve', async (fields) => {
  const nns = await Nns.infer(required(rpc, 'Connect first.'));
  const records = await nns.resolve(fields.get('domain') as string, 'TXT');
  return records.length > 0 ? records.join('\n') : 'It has no TXT records.';
});
