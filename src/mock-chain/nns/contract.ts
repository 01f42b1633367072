import { equalBytes } from '../../core/bytes.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { encodeNef } from '../../core/contract/nef.js';
import { asArray, asString } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import type { CompiledContract } from '../deployment.js';
import { defineContract } from '../stand-in/define-contract.js';
import type { ContractRuntime } from '../stand-in/runtime.js';
import { type ContractValue, toItem } from '../stand-in/values.js';
import { Domains } from './domains.js';
import { account, rawAccount, rawText, smallInteger, soaParameters, tokenName } from './parameters.js';
import { Records } from './records.js';
import { type Domain, Registry } from './registry.js';
import { isRoot, refuse, requireBelowRoot } from './syntax.js';
import { recordItem } from './zone.js';

/** The release of the NeoFS contract whose ABI and behaviour this one has: 0.26.1. */
const VERSION = 26_001;
const MAX_PRICE = 10_000n * 10n ** 8n;
const ROOT_SOA = { refresh: 3600n, retry: 600n, expire: 10n * 365n * 24n * 3600n, ttl: 3600n };

const named = { name: 'String' } as const;
const typed = { name: 'String', typ: smallInteger } as const;
const withAccount = { name: 'String', address: rawAccount } as const;
const owned = { owner: account('invalid owner') } as const;

const namesIn = (runtime: ContractRuntime): string[] => new Registry(runtime).all().map(({ name }) => name);

function token(runtime: ContractRuntime, name: string): Domain {
  requireBelowRoot(name);
  return new Registry(runtime).active(name);
}

/** `data` is null, or holds one list of roots, each a name and an email address. */
function registerRoots(runtime: ContractRuntime, data: StackItem): void {
  for (const root of data.type === 'Any' ? [] : asArray(asArray(data)[0])) {
    const [name, email] = asArray(root);
    new Domains(runtime).registerRoot(asString(name), { ...ROOT_SOA, email: rawText.read(email!) });
  }
}

/** The name service of NeoFS networks. Its storage, and so its cost in GAS, differ from the real contract's. */
export function nameService(): CompiledContract {
  const contract = defineContract({
    name: 'NameService',
    supportedStandards: ['NEP-11', 'NEP-22'],
    events: {
      Transfer: { from: 'Hash160', to: 'Hash160', amount: 'Integer', tokenId: 'ByteArray' },
      SetAdmin: { name: 'String', oldAdmin: 'Hash160', newAdmin: 'Hash160' },
      Renew: { name: 'String', oldExpiration: 'Integer', newExpiration: 'Integer' },
    },
    methods: {
      _deploy: {
        parameters: { data: 'Any', isUpdate: 'Boolean' },
        run: (runtime, { data }) => registerRoots(runtime, data),
      },
      update: {
        parameters: {
          nefFile: 'ByteArray?',
          manifest: 'ByteArray?',
          data: 'Any',
        },
        run(runtime, { nefFile, manifest, data }) {
          new Registry(runtime).requireCommittee();
          if (isOwnNef(nefFile)) refuse(`contract is already of the latest version: ${VERSION}`);
          const args = [nefFile, manifest, [...(data.type === 'Any' ? [] : asArray(data)), VERSION]];
          runtime.call({ contract: NATIVE_HASHES.ContractManagement, method: 'update', args });
        },
      },
      version: { returns: 'Integer', safe: true, run: () => VERSION },

      symbol: { returns: 'String', safe: true, run: () => 'NNS' },
      decimals: { returns: 'Integer', safe: true, run: () => 0 },
      totalSupply: {
        returns: 'Integer',
        safe: true,
        run: (runtime) => namesIn(runtime).filter((name) => !isRoot(name)).length,
      },
      tokens: { returns: 'InteropInterface', safe: true, run: namesIn },
      balanceOf: {
        parameters: owned,
        returns: 'Integer',
        safe: true,
        run: (runtime, { owner }) => new Registry(runtime).namesOf(owner).length,
      },
      tokensOf: {
        parameters: owned,
        returns: 'InteropInterface',
        safe: true,
        run: (runtime, { owner }) => new Registry(runtime).namesOf(owner),
      },
      ownerOf: {
        parameters: { tokenID: tokenName },
        returns: 'Hash160',
        safe: true,
        run: (runtime, { tokenID }) => token(runtime, tokenID).owner,
      },
      properties: {
        parameters: { tokenID: tokenName },
        returns: 'Map',
        safe: true,
        run(runtime, { tokenID }) {
          const { name, expiration, admin } = token(runtime, tokenID);
          return new Map<string, ContractValue>(Object.entries({ name, expiration, admin: toItem(admin, 'Hash160') }));
        },
      },
      transfer: {
        parameters: { to: account('invalid receiver'), tokenID: tokenName, data: 'Any' },
        returns: 'Boolean',
        run: (runtime, { to, tokenID, data }) => new Domains(runtime).transfer(tokenID, to, data),
      },

      roots: { returns: 'InteropInterface', safe: true, run: (runtime) => namesIn(runtime).filter(isRoot).sort() },
      getPrice: { returns: 'Integer', safe: true, run: (runtime) => new Registry(runtime).price },
      setPrice: {
        parameters: { price: 'Integer' },
        run(runtime, { price }) {
          const registry = new Registry(runtime);
          registry.requireCommittee();
          registry.price = price >= 0n && price <= MAX_PRICE ? price : refuse('The price is out of range.');
        },
      },
      isAvailable: {
        parameters: named,
        returns: 'Boolean',
        safe: true,
        run: (runtime, { name }) => new Domains(runtime).isAvailable(name),
      },
      registerTLD: {
        parameters: { ...named, ...soaParameters },
        run(runtime, { name, ...soa }) {
          new Registry(runtime).requireCommittee();
          new Domains(runtime).registerRoot(name, soa);
        },
      },
      register: {
        parameters: { ...named, ...owned, ...soaParameters },
        returns: 'Boolean',
        run: (runtime, { name, owner, ...soa }) => new Domains(runtime).register(name, owner, soa),
      },
      renew: {
        parameters: { ...named, years: 'Integer' },
        returns: 'Integer',
        run: (runtime, { name, years }) => new Domains(runtime).renew(name, years),
      },
      renewForOneYear: {
        name: 'renew',
        parameters: named,
        returns: 'Integer',
        run: (runtime, { name }) => new Domains(runtime).renew(name, 1n),
      },
      setAdmin: {
        parameters: { ...named, admin: 'Hash160?' },
        run: (runtime, { name, admin }) => new Domains(runtime).setAdmin(name, admin),
      },
      updateSOA: {
        parameters: { ...named, ...soaParameters },
        run: (runtime, { name, ...soa }) => new Domains(runtime).updateSoa(name, soa),
      },

      addRecord: {
        parameters: { ...typed, data: rawText },
        run: (runtime, { name, typ, data }) => new Records(runtime).add(name, typ, data),
      },
      setRecord: {
        parameters: { ...typed, id: smallInteger, data: rawText },
        run: (runtime, { name, typ, id, data }) => new Records(runtime).replace({ name, type: typ, id, data }),
      },
      deleteRecords: { parameters: typed, run: (runtime, { name, typ }) => new Records(runtime).deleteAll(name, typ) },
      getRecords: {
        parameters: typed,
        returns: 'Array',
        safe: true,
        run: (runtime, { name, typ }) => new Records(runtime).ofType(name, typ),
      },
      getAllRecords: {
        parameters: named,
        returns: 'InteropInterface',
        safe: true,
        run: (runtime, { name }) => new Records(runtime).zoneOf(name).allRecords(name).map(recordItem),
      },
      resolve: {
        parameters: typed,
        returns: 'Array',
        safe: true,
        run: (runtime, { name, typ }) => new Records(runtime).resolve(name, typ),
      },

      addNeoRecord: {
        parameters: withAccount,
        run: (runtime, { name, address }) => new Records(runtime).setAccount(name, address, true),
      },
      deleteNeoRecord: {
        parameters: withAccount,
        run: (runtime, { name, address }) => new Records(runtime).setAccount(name, address, false),
      },
      hasNeoRecord: {
        parameters: withAccount,
        returns: 'Boolean',
        safe: true,
        run: (runtime, { name, address }) => new Records(runtime).zoneOf(name).hasAccount(name, address),
      },
      getNeoRecordsIterator: {
        parameters: named,
        returns: 'InteropInterface',
        safe: true,
        run: (runtime, { name }) => new Records(runtime).zoneOf(name).accounts(name),
      },
      resolveNeoIterator: {
        parameters: named,
        returns: 'InteropInterface',
        safe: true,
        run: (runtime, { name }) => new Records(runtime).resolveAccounts(name),
      },
    },
  });
  const isOwnNef = (file: Uint8Array | null): boolean => file === null || equalBytes(file, encodeNef(contract.nef));
  return contract;
}
