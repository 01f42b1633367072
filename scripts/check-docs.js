// Type-checks every TypeScript block of the README and docs/, each as a module of its own.
// It also checks the pages' links, that they say where the given names come from, and that every error code is documented.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { errorCodeProblems } from './error-codes.js';
import { codeBlocks, links, pages } from './manual.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const scratch = join(root, '.cache/doc-blocks');

// What a page may use without setting it up.
const GIVEN = `
declare const rpc: import('@org/neo-sdk').RpcClient;
declare const actor: import('@org/neo-sdk').Actor;
declare const alice: import('@org/neo-sdk').Account;
declare const bob: import('@org/neo-sdk').Account;
declare const carol: import('@org/neo-sdk').Account;
declare const chain: import('@org/neo-sdk/testing').MockChain;
declare const fs: import('@org/neo-sdk/neofs').NeoFsClient;
declare const container: string;
declare const address: import('@org/neo-sdk/neofs').ObjectAddress;
declare const node: import('@org/neo-sdk/storage').LocalNode;
`;

const GIVEN_SECTION = 'getting-started.md#the-names-that-every-page-uses';

const problems = [];
const origins = new Map();

function addModule(name, text, origin) {
  const file = join(scratch, name);
  writeFileSync(file, text);
  origins.set(file, origin);
}

rmSync(scratch, { recursive: true, force: true });
mkdirSync(scratch, { recursive: true });
addModule('given.ts', GIVEN, { page: 'scripts/check-docs.js', firstLine: 0 });
for (const { page, firstLine, code } of codeBlocks()) {
  addModule(`${origins.size}.ts`, `${code}\nexport {};\n`, { page, firstLine });
}
for (const { page, target, alive } of links()) {
  if (!alive) problems.push(`${page}: the link to ${target} leads nowhere`);
}
problems.push(...errorCodeProblems(root));

const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
// As strict as a user's project is by default.
const program = ts.createProgram([...origins.keys()], { ...options, noUncheckedIndexedAccess: false });
for (const [file, { page, firstLine }] of origins) {
  const source = program.getSourceFile(file);
  for (const { start, messageText } of ts.getPreEmitDiagnostics(program, source)) {
    const line = firstLine + source.getLineAndCharacterOfPosition(start ?? 0).line;
    problems.push(`${page}:${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`);
  }
}

/** Whether some code uses a given name that it does not declare itself. */
function usesGivenName(node) {
  const declaration = ts.isIdentifier(node) && program.getTypeChecker().getSymbolAtLocation(node)?.valueDeclaration;
  if (declaration) return basename(declaration.getSourceFile().fileName) === 'given.ts';
  return ts.forEachChild(node, usesGivenName) ?? false;
}

const explained = links().filter(({ target }) => target === GIVEN_SECTION);
for (const { page } of pages()) {
  if (page === 'docs/getting-started.md' || explained.some((link) => link.page === page)) continue;
  const files = [...origins.keys()].filter((file) => origins.get(file).page === page);
  if (files.some((file) => usesGivenName(program.getSourceFile(file)))) {
    problems.push(`${page}: its examples use the given names, so it must link to ${GIVEN_SECTION}`);
  }
}

console.log(
  problems.length > 0 ? problems.join('\n') : `${origins.size - 1} code blocks in ${pages().length} pages compile.`,
);
process.exitCode = problems.length > 0 ? 1 : 0;
