import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { succeed } from '../../support/run.js';

const HIDDEN = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;

function isOursAndPublic({ name, declarations = [] }: ts.Symbol) {
  const [declaration] = declarations;
  if (declaration === undefined || /^(#|__|prototype$)/.test(name)) return false;
  return (
    declaration.getSourceFile().fileName.includes('neo-sdk/dist/') &&
    !(ts.getCombinedModifierFlags(declaration) & HIDDEN)
  );
}

function membersOf(checker: ts.TypeChecker, symbol: ts.Symbol) {
  const types = [];
  if (symbol.flags & ts.SymbolFlags.Type) types.push(checker.getDeclaredTypeOfSymbol(symbol));
  if (symbol.flags & ts.SymbolFlags.Value) types.push(checker.getTypeOfSymbol(symbol));
  return types
    .flatMap((type) => (type.isUnion() ? type.types : [type]))
    .flatMap((type) =>
      type.isStringLiteral()
        ? [`'${type.value}'`]
        : type
            .getProperties()
            .filter(isOursAndPublic)
            .map(({ name }) => name),
    );
}

/** Each export of each entry point, with its public members or the strings that it may be. */
function exportedNames(installed: string) {
  const { exports } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
  const entries = Object.keys(exports).filter((path) => !path.endsWith('.json'));
  const fileOf = (entry: string) => join(installed, exports[entry].types?.default ?? exports[entry].default.types);
  const program = ts.createProgram(entries.map(fileOf), { module: ts.ModuleKind.Node16, strict: true, types: [] });
  const checker = program.getTypeChecker();
  return entries.flatMap((entry) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(fileOf(entry)))).map((exported) => {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      return [`${entry} ${exported.name}`, [...new Set(membersOf(checker, symbol))].sort()];
    }),
  );
}

/** Each command, with the flags that its help lists. */
async function commandsUnder(binary: string, path: string[]) {
  const help = await succeed(process.execPath, [binary, ...path, '--help']);
  const flags = [...help.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)/gm)].flatMap(([, short, long]) =>
    [short ?? [], long].flat(),
  );
  const listed = /^Commands:\n((?: .*\n)*)/m.exec(help)?.[1] ?? '';
  const found = [[['neo-sdk', ...path].join(' '), flags.sort()]];
  for (const [, name] of listed.matchAll(/^ {2}(?!help\b)([\w-]+)/gm)) {
    found.push(...(await commandsUnder(binary, [...path, name])));
  }
  return found;
}

/** Every name that a program can use, one line for each export and each command: `what: its members or flags`. */
export async function surfaceOf(project: string) {
  const installed = join(project, 'node_modules/@org/neo-sdk');
  const all = [...exportedNames(installed), ...(await commandsUnder(join(installed, 'dist/cli.js'), []))];
  return all.map(([what, members]) => `${what}: ${members.join(' ')}`.trim());
}
