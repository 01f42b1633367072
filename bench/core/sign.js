// The page whose bundle is weighed: it builds, signs and encodes a GAS transfer, with fees given.
import { Account, GAS, callScript, encodeTransaction, hash160, parseUnits, signTransaction } from '@org/neo-sdk';

globalThis.transfer = async (fields, magic, wif, to, amount) => {
  const account = Account.fromWif(wif);
  const args = [hash160(account.address), hash160(to), parseUnits(amount, 8), null];
  const script = callScript({ contract: GAS, method: 'transfer', args });
  const signers = [{ account: account.scriptHash, scopes: ['CalledByEntry'] }];
  return encodeTransaction(await signTransaction({ ...fields, signers, script }, account, magic));
};
