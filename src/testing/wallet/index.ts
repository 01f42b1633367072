export type { WalletPrompt } from './keeper.js';
export { type PlayedWallet, TestWallet, type TestWalletOptions } from './test-wallet.js';
