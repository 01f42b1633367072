import { base64ToBytes, hexToBytes } from '../../../core/bytes.js';
import type { Abi, AbiEvent, AbiMethod, Manifest } from '../../../core/contract/manifest.js';
import { type Hash160, hashToBytes } from '../../../core/hash.js';
import { verifySignature } from '../../../core/keys/public-key.js';
import type { SubmittedManifest } from './manifest-reader.js';

type Problem = string | undefined;

const NAMELESS = 'empty or absent name';

const when = (condition: boolean, problem: string): Problem => (condition ? problem : undefined);
const within = (place: string, problem: Problem): Problem => problem && `${place}: ${problem}`;
const repeats = (values: readonly string[]): boolean => new Set(values).size < values.length;
const signatureOf = ({ name, parameters }: AbiEvent): string => `${JSON.stringify(name)}/${parameters.length}`;

const firstProblem = <Item>(items: readonly Item[], check: (item: Item, index: number) => Problem): Problem =>
  items.map(check).find(Boolean);

function memberProblem(member: AbiEvent | AbiMethod): Problem {
  return (
    when(member.name === '', NAMELESS) ??
    when('offset' in member && member.offset < 0, 'negative offset') ??
    firstProblem(member.parameters, ({ name, type }, index) =>
      within(
        `parameter #${index}/${JSON.stringify(name)}`,
        when(name === '', NAMELESS) ?? when(type === 'Void', 'void parameter'),
      ),
    ) ??
    when(repeats(member.parameters.map(({ name }) => name)), 'duplicate parameter name')
  );
}

function abiProblem({ methods, events }: Abi): Problem {
  return (
    when(methods.length === 0, 'no methods') ??
    firstProblem(methods, (method) => within(`method ${signatureOf(method)}`, memberProblem(method))) ??
    when(repeats(methods.map(signatureOf)), 'duplicate method specifications') ??
    firstProblem(events, (event) => within(`event ${signatureOf(event)}`, memberProblem(event))) ??
    when(repeats(events.map(({ name }) => name)), 'duplicate event names')
  );
}

function groupsProblem({ groups }: Manifest, hash: Hash160): Problem {
  const signed = groups.every(({ pubkey, signature }) =>
    verifySignature(hashToBytes(hash), base64ToBytes(signature), hexToBytes(pubkey)),
  );
  return (
    when(!signed, 'incorrect group signature') ??
    when(repeats(groups.map(({ pubkey }) => pubkey)), 'duplicate group keys')
  );
}

function permissionsProblem({ permissions }: Manifest): Problem {
  return (
    firstProblem(permissions, ({ methods }) =>
      methods === '*'
        ? undefined
        : (when(methods.includes(''), 'empty method name') ?? when(repeats(methods), 'duplicate method names')),
    ) ?? when(repeats(permissions.map(({ contract }) => contract)), 'contracts have duplicates')
  );
}

/** Why a contract with this hash may not have the manifest, as a node's log says it. */
export function manifestProblem(submitted: SubmittedManifest, hash: Hash160): Problem {
  const { manifest } = submitted;
  return (
    when(manifest.name === '', 'no name') ??
    when(manifest.supportedstandards.includes(''), 'invalid nameless supported standard') ??
    when(repeats(manifest.supportedstandards), 'duplicate supported standards') ??
    within('ABI', abiProblem(manifest.abi)) ??
    when(!submitted.hasEmptyFeatures, 'invalid features') ??
    when(!submitted.hasGroups, 'null groups') ??
    groupsProblem(manifest, hash) ??
    when(!submitted.hasTrusts, 'invalid (null?) trusts') ??
    when(manifest.trusts !== '*' && repeats(manifest.trusts), 'duplicate trusted contracts') ??
    permissionsProblem(manifest)
  );
}
