// What a user does with the package, written once for every runtime. Each scene gives what `expected` holds.
const PHRASE = `${'abandon '.repeat(11)}about`;

exports.expected = {
  // The address is that of the manual's table. The key is the generator of secp256k1, from SEC 2.
  curves: {
    bip32: 'NcRD1wWaG1dfKJqTsR6Zw4K1yU9ggu5E7K',
    recovered: '0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798',
  },
  pay: { state: 'HALT', balance: '1.5' },
  // Keccak-256 of no bytes.
  keccak: 'c5d2460186f7233c927e7db2dcc703c0e500b653ca82273b7bfad8045d85a470',
  objects: 'Grüße, Neo',
  engine: { text: 'kept', locked: 'STORE_LOCKED', problems: 0 },
};

exports.curves = async (sdk) => {
  // With the private key 1 and the nonce 1, r is the generator's x, and s is the hash plus r.
  const r = exports.expected.curves.recovered.slice(2);
  const s = (BigInt(`0x${r}`) + 1n).toString(16);
  const hash = sdk.hexToBytes('01'.padStart(64, '0'));
  return {
    bip32: (await sdk.accountFromMnemonic(PHRASE, { convention: 'bip32' })).address,
    recovered: sdk.bytesToHex(sdk.recoverSecp256k1(hash, sdk.hexToBytes(`${r}${s}00`))),
  };
};

exports.pay = async (sdk, rpc, payer) => {
  const gas = new sdk.Nep17(rpc, sdk.GAS);
  const to = sdk.Account.generate().address;
  const call = gas.calls.transfer({ from: payer.address, to, amount: sdk.parseUnits('1.5', 8) });
  const { state } = await (await new sdk.Actor(rpc, payer).send(call)).wait({ timeout: 60_000 });
  return { state, balance: sdk.formatUnits(await gas.balanceOf(to), 8) };
};

exports.keccak = async (sdk, rpc) => sdk.bytesToHex(await new sdk.CryptoLib(rpc).keccak256(new Uint8Array(0)));

exports.objects = async (sdk, fs, bytesOf = sdk.utf8ToBytes) => {
  const container = await fs.containers.create({ policy: 'REP 1' });
  const draft = await fs.objects.put(container, bytesOf('Grüße, world'));
  const final = await fs.objects.patch(draft, { edits: [{ offset: 9, length: 5, data: bytesOf('Neo') }] });
  return sdk.bytesToUtf8(await fs.objects.getBytes(final));
};

exports.engine = async (sdk, { StorageEngine }, path, bytesOf = sdk.utf8ToBytes) => {
  const first = await StorageEngine.open({ path });
  const address = await first.put(StorageEngine.containerId('files'), bytesOf('kept'));
  const locked = await StorageEngine.open({ path }).catch((error) => error.code);
  await first.close();
  const second = await StorageEngine.open({ path });
  let text = '';
  for await (const chunk of second.range(address)) text += sdk.bytesToUtf8(chunk);
  const { problems } = await second.verify();
  await second.close();
  return { text, locked, problems: problems.length };
};
