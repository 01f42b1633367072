// The same page as transfer.js, on neon-core.
import { CONST, rpc, sc, tx, u, wallet } from '@cityofzion/neon-core';

globalThis.transfer = async (url, wif, to, amount) => {
  const client = new rpc.RPCClient(url);
  const account = new wallet.Account(wif);
  const { hash160, integer, any } = sc.ContractParam;
  const args = [hash160(account.address), hash160(to), integer(u.BigInteger.fromDecimal(amount, 8)), any()];
  const transaction = new tx.Transaction({
    signers: [{ account: account.scriptHash, scopes: tx.WitnessScope.CalledByEntry }],
    validUntilBlock: (await client.getBlockCount()) + 100,
    script: sc.createScript({ scriptHash: CONST.NATIVE_CONTRACT_HASH.GasToken, operation: 'transfer', args }),
  });
  const { network } = (await client.getVersion()).protocol;
  const { gasconsumed } = await client.invokeScript(transaction.script, transaction.signers);
  transaction.systemFee = u.BigInteger.fromNumber(gasconsumed);
  const draft = new tx.Transaction(transaction.export()).sign(account, network);
  transaction.networkFee = u.BigInteger.fromNumber(await client.calculateNetworkFee(draft));
  return client.sendRawTransaction(transaction.sign(account, network));
};
