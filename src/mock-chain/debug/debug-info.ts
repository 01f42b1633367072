import { resolve, win32 } from 'node:path';
import { unzipSync } from 'fflate';
import { requireBytes } from '../../core/bytes.js';
import { DecodeError, InvalidInputError, NeoError } from '../../core/errors.js';
import { type Hash160, hashScript } from '../../core/hash.js';
import { parseJson } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import { disassemble } from '../../core/script/disassemble.js';

const MAX_DEBUG_INFO_BYTES = 32 * 1024 * 1024;
const WHAT = 'the debug info';
/** C# gives this line to code that has no source. */
const HIDDEN_LINE = 0xfeefee;
/** neo-go and neo3-boa compile these in. Without their points, such code counts as the line that uses it. */
const INLINED_LIBRARY = /neo-go(@[^/\\]+)?[/\\]pkg[/\\]interop[@/\\]|-packages[/\\]boa3[/\\]/;
const DOTNET_LIBRARY = /(^|[/\\])(\.nuget|neo\.smartcontract\.framework)[/\\]/i;

/** A place in a contract's source. */
export interface SourceLocation {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** The instruction at which a statement starts. */
export interface SequencePoint extends SourceLocation {
  readonly offset: number;
}

/** A function of the source, exported or not. */
export interface DebugMethod {
  readonly name: string;
  /** The offsets of its first and last instruction. */
  readonly start: number;
  readonly end: number;
  /** In the order of their offsets. */
  readonly sequencePoints: readonly SequencePoint[];
}

/** What a compiler's NEP-19 debug info says about source lines. */
export interface DebugInfo {
  /** The hash of the NEF's script, which is not the hash of the deployed contract. */
  readonly scriptHash: Hash160;
  readonly methods: readonly DebugMethod[];
}

function numbersMatching(pattern: RegExp, expected: string): json.Shape<number[]> {
  return {
    read(source) {
      const match = pattern.exec(json.string.read(source).trim());
      if (match === null) throw json.mismatch(expected, source);
      return match.slice(1).map(Number);
    },
    write: (numbers) => numbers,
  };
}

const listOf = <Item>(item: json.Shape<Item>): json.Shape<readonly Item[]> => json.withDefault(json.array(item), []);

const fileJson = json.object({
  hash: json.hash160,
  documents: listOf(json.string),
  root: ['document-root', json.withDefault(json.string, '')],
  methods: json.array(
    json.object({
      name: json.string,
      range: numbersMatching(/^(\d{1,9})-(\d{1,9})$/, 'a range such as 0-12'),
      points: [
        'sequence-points',
        listOf(numbersMatching(/^(\d{1,9})\[(-?\d{1,9})\](\d{1,9}):(\d{1,9})-\d+:\d+$/, 'a point such as 3[0]7:2-7:9')),
      ],
    }),
  ),
}) as json.Shape<{
  hash: Hash160;
  documents: string[];
  root: string;
  methods: { name: string; range: [number, number]; points: [number, number, number, number][] }[];
}>;

function unzipJson(archive: Uint8Array): Uint8Array {
  let found = 0;
  try {
    const files = unzipSync(archive, {
      filter({ name, originalSize }) {
        if (!name.endsWith('.json')) return false;
        found++;
        if (found > 1) return false;
        if (originalSize > MAX_DEBUG_INFO_BYTES) throw tooLarge();
        return true;
      },
    });
    if (found === 1) return Object.values(files)[0]!;
  } catch (cause) {
    if (cause instanceof NeoError) throw cause;
    throw new DecodeError(`Cannot read ${WHAT}: its archive is damaged.`, { cause });
  }
  throw new DecodeError(`Cannot read ${WHAT}: its archive holds ${found} JSON files, where one is expected.`);
}

function tooLarge(): DecodeError {
  return new DecodeError(`Cannot read ${WHAT}: it is longer than ${MAX_DEBUG_INFO_BYTES} bytes.`);
}

function pathOf(document: string, root: string): string {
  const isAbsolute = /^([/\\]|[a-z]:[/\\])/i.test(document);
  return isAbsolute || root === '' ? document : `${root.replace(/[/\\]$/, '')}/${document}`;
}

/** C# marks an expression after its parts, so a library's code belongs to the next of the user's own points. */
function withoutDotnetLibraries(points: readonly SequencePoint[]): SequencePoint[] {
  const kept: SequencePoint[] = [];
  for (const point of points.toReversed()) {
    const own = DOTNET_LIBRARY.test(point.file) ? kept.at(-1) : point;
    if (own !== undefined) kept.push({ ...own, offset: point.offset });
  }
  return kept.reverse();
}

/** Reads NEP-19 debug info: the JSON that neo-go writes, or the `.nefdbgnfo` archive of C# and Python. */
export function parseDebugInfo(source: string | Uint8Array): DebugInfo {
  if (typeof source !== 'string') requireBytes(source, 'Debug info that is not text');
  if (source.length > MAX_DEBUG_INFO_BYTES) throw tooLarge();
  const isArchive = typeof source !== 'string' && source[0] === 0x50 && source[1] === 0x4b;
  const { hash, documents, root, methods } = json.readJson(
    fileJson,
    parseJson(isArchive ? unzipJson(source) : source, WHAT),
    WHAT,
  );
  const files = documents.map((document) => pathOf(document, root));
  const toPoint = ([offset, document, line, column]: [number, number, number, number]): SequencePoint[] => {
    if (document < 0 || line === 0 || line === HIDDEN_LINE) return [];
    const file = files[document];
    if (file !== undefined) return INLINED_LIBRARY.test(file) ? [] : [{ offset, file, line, column }];
    throw new DecodeError(`Cannot read ${WHAT}: a sequence point names document ${document} of ${files.length}.`);
  };
  return {
    scriptHash: hash,
    methods: methods.map(({ name, range: [start, end], points }) => ({
      name: name.replace(/^,/, '').replace(',', '.'),
      start,
      end,
      sequencePoints: withoutDotnetLibraries(points.flatMap(toPoint).sort((left, right) => left.offset - right.offset)),
    })),
  };
}

/** Relative source paths start from the folder of the debug info's file. */
export function withSourcesIn(folder: string, info: DebugInfo): DebugInfo {
  const methods = info.methods.map((method) => ({
    ...method,
    sequencePoints: method.sequencePoints.map((point) =>
      win32.isAbsolute(point.file) ? point : { ...point, file: resolve(folder, point.file) },
    ),
  }));
  return { ...info, methods };
}

export function fitsInstructions({ methods }: DebugInfo, script: Uint8Array): boolean {
  const starts = new Set(disassemble(script).map(({ offset }) => offset));
  return methods.every(
    ({ start, sequencePoints }) => starts.has(start) && sequencePoints.every(({ offset }) => starts.has(offset)),
  );
}

/**
 * The debug info as that of this script. The C# compiler keeps the hash from before it optimized, so another hash is
 * taken for another build only when the offsets do not fit the instructions.
 */
export function debugInfoFor(script: Uint8Array, info: DebugInfo): DebugInfo {
  const scriptHash = hashScript(script);
  if (requireDebugInfo(info).scriptHash === scriptHash) return info;
  if (fitsInstructions(info, script)) return { ...info, scriptHash };
  throw new InvalidInputError('The debug info is of another build than the NEF. Compile them together.');
}

export function requireDebugInfo(info: DebugInfo): DebugInfo {
  if (Array.isArray(info?.methods)) return info;
  throw new InvalidInputError('Debug info must come from parseDebugInfo() or readContract().');
}
