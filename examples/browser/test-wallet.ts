// Stands in for a browser extension. A real page leaves this file out.
import { Account, type RpcClient, formatUnits } from '@org/neo-sdk';
import { TestWallet, type WalletPrompt } from '@org/neo-sdk/testing/wallet';

function questionOf({ kind, transaction, text }: WalletPrompt): string {
  if (kind === 'connect') return 'Let this page see your address?';
  if (transaction === undefined) return `Sign this?\n\n${text}`;
  return `Sign a transaction? Its fees are ${formatUnits(transaction.systemFee + transaction.networkFee, 8)} GAS.`;
}

function approve(prompt: WalletPrompt): Promise<boolean> {
  const dialog = document.querySelector('dialog')!;
  dialog.querySelector('p')!.textContent = questionOf(prompt);
  dialog.returnValue = '';
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener('close', () => resolve(dialog.returnValue === 'approve'), { once: true });
  });
}

export async function installTestWallet(rpc: RpcClient): Promise<void> {
  const keys = (await (await fetch('/api/test-keys')).json()) as string[];
  const wallet = await TestWallet.create({ rpc, accounts: keys.map((key) => Account.fromWif(key)), approve });
  wallet.install();
}
