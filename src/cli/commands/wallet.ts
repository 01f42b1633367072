import { type Command, Option } from 'commander';
import { wholeNumberUpTo } from '../arguments.js';
import { RPC, asking, perform, withKey } from './declare.js';

const keys = (): Promise<typeof import('../actions/wallet-keys.js')> => import('../actions/wallet-keys.js');
const offline = (): Promise<typeof import('../actions/offline.js')> => import('../actions/offline.js');

const ACCOUNT = ['--account <address>', 'which account, where it is not the default one'] as const;
const LABEL = ['--label <text>', "the account's label"] as const;

function addKeyCommands(wallet: Command): void {
  perform(
    wallet
      .command('create <file>')
      .description('make a wallet with one new account; the password is asked for, or read from NEO_SDK_PASSWORD')
      .option(...LABEL),
    async () => (await import('../actions/wallet.js')).createWallet,
    'wallet create wallet.json --label savings',
  );
  perform(
    wallet.command('list <file>').description("list a wallet's accounts; it needs no password"),
    async () => (await import('../actions/wallet.js')).listAccounts,
    'wallet list wallet.json',
  );
  perform(
    wallet
      .command('import <file>')
      .description('add a WIF, a NEP-2 key or a phrase, from a prompt or standard input, to a new or old wallet')
      .option(...LABEL)
      .addOption(new Option('--convention <name>', 'how keys follow from the phrase').choices(['slip10', 'bip32']))
      .option('--index <number>', "which of the phrase's accounts (default: 0)", wholeNumberUpTo(0x7fff_ffff)),
    async () => (await keys()).importKey,
    'wallet import wallet.json',
    'wallet import wallet.json --convention bip32 < phrase.txt',
  );
  perform(
    wallet
      .command('export <file>')
      .description("print an account's private key")
      .option(...ACCOUNT)
      .addOption(
        new Option('--format <format>', 'nep2 is encrypted, and wif is not').choices(['nep2', 'wif']).default('nep2'),
      ),
    async () => (await keys()).exportKey,
    'wallet export wallet.json',
  );
  perform(
    wallet
      .command('public-key <file>')
      .description("print an account's public key; it needs no password")
      .option(...ACCOUNT),
    async () => (await keys()).showPublicKeys,
    'wallet public-key wallet.json',
  );
  perform(
    wallet
      .command('multisig <file> <keys...>')
      .description('add the account that some of these public keys control together')
      .requiredOption('--min <count>', 'how many must sign', wholeNumberUpTo(1024))
      .option(...LABEL),
    async () => (await keys()).addMultisig,
    'wallet multisig wallet.json --min 2 "$KEY1" "$KEY2" "$KEY3"',
  );
}

function addContextCommands(tx: Command): void {
  perform(
    tx.command('show <file>').description('show what it does, and who has yet to sign; it needs no network'),
    async () => (await offline()).showContext,
    'tx show payment.json',
  );
  perform(
    asking(withKey(tx.command('sign <file>')))
      .description('add your signature to the file; it needs no network')
      .option('--out <file>', 'write a new file, and leave this one as it is'),
    async () => (await offline()).signContext,
    'tx sign payment.json --wallet wallet.json',
  );
  perform(
    asking(tx.command('send <files...>')).description('send it, joining copies that were signed side by side'),
    async () => (await offline()).sendContext,
    `tx send payment.json ${RPC}`,
  );
}

export function addWalletCommands(program: Command): void {
  addKeyCommands(program.command('wallet').description('keep keys in NEP-6 wallets'));
  addContextCommands(
    program.command('tx').description('sign and send a transaction that --out or neo-go wrote to a file'),
  );
}
