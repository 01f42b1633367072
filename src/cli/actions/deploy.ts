import { contractHash, updatedFiles } from '../../contracts/deployment.js';
import { ContractManagement } from '../../contracts/native/management.js';
import { type Manifest, parseManifest } from '../../core/contract/manifest.js';
import { type Nef, decodeNef, nefChecksum } from '../../core/contract/nef.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import type { ContractParameter } from '../../core/script/parameter.js';
import { parseValue } from '../chain/abi-arguments.js';
import { formatParameter } from '../chain/describe.js';
import { type SendOptions, transact } from '../chain/send.js';
import type { ChainSession } from '../chain/session.js';
import type { Context } from '../context.js';
import { parseDocument } from '../files.js';
import { type Row, rowsOf } from '../terminal/text.js';
import { contractLabel } from './calls.js';

interface DeployOptions extends SendOptions {
  readonly manifest?: string;
  readonly data?: string;
}

interface Compiled {
  readonly nef: Nef;
  readonly manifest: Manifest;
  readonly data: ContractParameter | undefined;
  readonly rows: readonly Row[];
}

async function readCompiled(session: ChainSession, path: string, options: DeployOptions): Promise<Compiled> {
  const manifestPath = options.manifest ?? `${path.replace(/\.nef$/i, '')}.manifest.json`;
  const nef = await parseDocument(path, decodeNef);
  const manifest = await parseDocument(manifestPath, parseManifest);
  const data = options.data === undefined ? undefined : await parseValue(options.data, (text) => session.account(text));
  const rows: Row[] = [
    ['From', `${path} (checksum ${nefChecksum(nef)}) and ${manifestPath}`],
    ...rowsOf('Data', data ? [formatParameter(data)] : []),
  ];
  return { nef, manifest, data, rows };
}

export function deployContract(context: Context, path: string, options: DeployOptions): Promise<void> {
  return transact(context, options, async (session, sender) => {
    const { rows, nef, manifest, data } = await readCompiled(session, path, options);
    const contract = contractHash({ sender, nef, manifest });
    const management = new ContractManagement(session.rpc);
    if ((await management.getContract(contract, session.wait)) !== null) {
      throw new InvalidInputError(`This contract is deployed already, as ${contract}. \`neo-sdk update\` changes it.`);
    }
    const mayLackData = data === undefined && manifest.abi.methods.some(({ name }) => name === '_deploy');
    return {
      calls: management.calls.deploy({ nef, manifest, data }),
      rows: [['Deploy', `${quote(manifest.name)} as ${contract}`], ...rows],
      json: { contract },
      result: contract,
      adviceOnFault: mayLackData
        ? "If the contract's _deploy method expects data, give it with --data VALUE."
        : undefined,
    };
  });
}

export function updateContract(context: Context, target: string, path: string, options: DeployOptions): Promise<void> {
  return transact(context, options, async (session) => {
    const state = await session.contract(target);
    const { rows, nef, manifest, data } = await readCompiled(session, path, options);
    const takes = ({ abi }: Manifest, count: number): boolean =>
      abi.methods.some(({ name, parameters }) => name === 'update' && parameters.length === count);
    // Contracts from before NEP-22 take no data.
    const takesData = takes(state.manifest, 3);
    if (!takesData && (data !== undefined || !takes(state.manifest, 2))) {
      const method = 'update(nef, manifest, data)';
      throw new InvalidInputError(`Only a contract can update itself, and ${contractLabel(state)} has no ${method}.`);
    }
    const isLast = !takes(manifest, 3) && !takes(manifest, 2);
    const args = [...updatedFiles({ nef, manifest }), ...(takesData ? [data ?? null] : [])];
    return {
      calls: { contract: state.hash, method: 'update', args },
      rows: [
        ['Update', contractLabel(state)],
        ...rows,
        ...rowsOf('Warning', isLast ? ['The new version has no update method, so it may be the last.'] : []),
      ],
      json: { contract: state.hash },
    };
  });
}
