import {
  Actor,
  GAS,
  type LoginChallenge,
  Nep17,
  RpcClient,
  type WalletConnection,
  findWallets,
  formatUnits,
  hashBlock,
  logIn,
  parseUnits,
} from '@org/neo-sdk';
import { installTestWallet } from './test-wallet.js';

const SHOWN_BLOCKS = 5;

const element = <Kind extends HTMLElement>(selector: string): Kind => document.querySelector(selector)!;

async function api<Reply>(path: string, body?: object): Promise<Reply> {
  const response = await fetch(`/api/${path}`, body && { method: 'POST', body: JSON.stringify(body) });
  const reply = await response.json();
  if (!response.ok) throw new Error(reply.error);
  return reply;
}

/** Results are set as text, never as HTML: they come from the network and from wallets. */
function report(formId: string, result: string | Error): void {
  const output = element(`#${formId} output`);
  output.classList.toggle('failed', result instanceof Error);
  output.textContent = result instanceof Error ? result.message : result;
}

function onSubmit(formId: string, action: (fields: FormData) => Promise<string>): void {
  const form = element<HTMLFormElement>(`#${formId}`);
  const button = form.querySelector('button')!;
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    button.disabled = true;
    report(formId, 'Waiting for the wallet...');
    report(formId, await action(new FormData(form)).catch((error: Error) => error));
    button.disabled = false;
  });
}

const settings = await api<{ rpc: string; shop: string }>('settings');
const rpc = new RpcClient(settings.rpc);
const gas = new Nep17(rpc, GAS);
let connection: WalletConnection | undefined;

function connectedWallet(): WalletConnection {
  if (!connection?.connected) throw new Error('Connect a wallet first.');
  return connection;
}

/** It never throws, or a payment that was made would look as if it had failed. */
async function showAccount(): Promise<void> {
  element('#connect dl').hidden = !connection?.connected;
  if (!connection?.connected) return;
  const { address } = connection;
  const balance = await gas.balanceOf(address).then(
    (amount) => `${formatUnits(amount, 8)} GAS`,
    (error: Error) => `Unknown: ${error.message}`,
  );
  // The user may have switched accounts meanwhile.
  if (address !== connection.address) return;
  element('#account').textContent = address;
  element('#balance').textContent = balance;
}

async function showBlocks(): Promise<void> {
  const list = element('#blocks');
  for await (const block of rpc.watchBlocks({ from: (await rpc.getBlockCount()) - 1 })) {
    const item = document.createElement('li');
    item.textContent = `#${block.index} ${hashBlock(block).slice(0, 14)}... ${block.transactions.length} tx`;
    list.replaceChildren(item, ...Array.from(list.children).slice(0, SHOWN_BLOCKS - 1));
    if (block.transactions.length > 0) await showAccount();
  }
}

onSubmit('connect', async (fields) => {
  const wallet = await wallets[Number(fields.get('wallet'))]!.connect();
  connection?.close();
  connection = wallet;
  wallet.onChange(() => {
    report('login', '');
    void showAccount();
  });
  await showAccount();
  return `Connected to ${wallet.name}.`;
});

onSubmit('pay', async (fields) => {
  const wallet = connectedWallet();
  const to = fields.get('to') as string;
  const amount = parseUnits(fields.get('amount') as string, 8);
  const sent = await new Actor(rpc, wallet).send(gas.calls.transfer({ from: wallet.address, to, amount }));
  report('pay', 'Sent. Waiting for a block...');
  const { blockIndex } = await sent.wait();
  await showAccount();
  return `Paid ${formatUnits(amount, 8)} GAS in block ${blockIndex}.`;
});

onSubmit('login', async () => {
  const response = await logIn(connectedWallet(), await api<LoginChallenge>('challenge', {}));
  const { address } = await api<{ address: string }>('login', response);
  return `The server knows you as ${address}.`;
});

element<HTMLInputElement>('[name=to]').value = settings.shop;
showBlocks().catch((error: Error) => (element('#blocks-problem').textContent = error.message));

await installTestWallet(rpc);
const wallets = await findWallets();
element('select').replaceChildren(...wallets.map(({ name }, index) => new Option(name, String(index))));
element<HTMLButtonElement>('#connect button').disabled = wallets.length === 0;
