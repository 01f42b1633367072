export type { MnemonicConvention } from './key-derivation.js';
export { type MnemonicOptions, accountFromMnemonic, generateMnemonic } from './mnemonic.js';
export { type Nep2DecryptOptions, type Nep2Options, decryptNep2, encryptNep2 } from './nep2.js';
export type { WalletAccount } from './nep6.js';
export type { ScryptSettings } from './scrypt-settings.js';
export { type MissingWitness, SigningContext } from './signing-context.js';
export { Wallet, type WalletAccountSettings, type WalletMultisig } from './wallet.js';
