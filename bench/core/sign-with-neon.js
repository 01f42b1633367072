// The same page as sign.js, on neon-core.
import { CONST, sc, tx, u, wallet } from '@cityofzion/neon-core';

globalThis.transfer = async (fields, magic, wif, to, amount) => {
  const account = new wallet.Account(wif);
  const { hash160, integer, any } = sc.ContractParam;
  const args = [hash160(account.address), hash160(to), integer(u.BigInteger.fromDecimal(amount, 8)), any()];
  const script = sc.createScript({ scriptHash: CONST.NATIVE_CONTRACT_HASH.GasToken, operation: 'transfer', args });
  const signers = [{ account: account.scriptHash, scopes: tx.WitnessScope.CalledByEntry }];
  return new tx.Transaction({ ...fields, signers, script }).sign(account, magic).serialize(true);
};
