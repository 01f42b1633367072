import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { GAS, hash160, toAddress } from '@org/neo-sdk';
import { expect, test } from 'vitest';
import { ONE_GAS, readVault, start } from '../../unit/mock-chain/scene.js';
import { validator as sender, validatorWallet } from '../nodes/neo-go-config.js';
import { neoGoCli } from '../nodes/neo-go.js';
import { scratchFolder } from '../../support/scratch-folder.js';

test("neo-go's command line transfers GAS and calls a contract", async () => {
  const { chain, balanceOf } = await start();
  const { url } = await chain.listen();
  const vault = await chain.deploy(await readVault(), { data: hash160(GAS) });
  await chain.setBalance(sender.address, 50n * ONE_GAS);
  const cwd = await scratchFolder();
  await writeFile(join(cwd, 'wallet.json'), JSON.stringify(validatorWallet()));
  await writeFile(join(cwd, 'wallet.yml'), JSON.stringify({ Path: 'wallet.json', Password: 'test' }));
  const cli = (command: string, rest: string) => neoGoCli(`${command} -r ${url} -s 60s ${rest}`.split(' '), { cwd });
  const signing = '--wallet-config wallet.yml --force --await';

  const payment = `--from ${sender.address} --to ${toAddress(vault)} --token GAS --amount 1.5`;
  expect(await cli('wallet nep17 transfer', `${signing} ${payment}`)).toMatch(/VMState:\s+HALT/);
  expect(await balanceOf(vault)).toBe(150_000_000n);
  const read = JSON.parse(await cli('contract testinvokefunction', `${vault} balanceOf ${sender.address}`));
  expect(read.stack).toEqual([{ type: 'Integer', value: '150000000' }]);

  await chain.advanceTime(24 * 3600 * 1000);
  const withdrawal = `-a ${sender.address} ${vault} withdraw ${sender.address} -- ${sender.address}`;
  expect(await cli('contract invokefunction', `${signing} ${withdrawal}`)).toMatch(/VMState:\s+HALT/);
  expect(await balanceOf(vault)).toBe(0n);
  expect(await cli('wallet nep17 balance', '--wallet-config wallet.yml')).toContain('GAS: GasToken');
});
