// Generates TypeScript from `proto/`. With --check it only fails when the committed code is out of date.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const target = 'src/neofs/model/generated';
const { resolve } = createRequire(import.meta.url);
const output = mkdtempSync(join(tmpdir(), 'neo-sdk-proto-'));

const plugin = {
  local: [process.execPath, resolve('ts-proto/protoc-gen-ts_proto')],
  out: output,
  opt: [
    'forceLong=bigint',
    'importSuffix=.js',
    'useOptionals=messages',
    'outputServices=none',
    'outputJsonMethods=false',
    'outputPartialMethods=false',
    'enumsAsLiterals=true',
    'unrecognizedEnum=false',
    'exportCommonSymbols=false',
    'annotateFilesWithVersion=false',
  ],
};

const snapshot = (folder) =>
  JSON.stringify(readdirSync(folder).map((file) => [file, readFileSync(join(folder, file), 'utf8')]));

/** The generator makes a new empty array for each bytes field of each message, which costs more than decoding it. */
function shareEmptyBytes(file) {
  const code = readFileSync(file, 'utf8');
  if (!code.includes('new Uint8Array(0)')) return;
  const withImport = code.replace(/^import .*\n/m, '$&import { NO_BYTES } from "../../../core/bytes.js";\n');
  writeFileSync(file, withImport.replaceAll('new Uint8Array(0)', 'NO_BYTES'));
}

try {
  const template = JSON.stringify({ version: 'v2', plugins: [plugin] });
  execFileSync(process.execPath, [resolve('@bufbuild/buf/bin/buf'), 'generate', 'proto', '--template', template], {
    stdio: 'inherit',
  });
  for (const file of readdirSync(output)) shareEmptyBytes(join(output, file));
  if (!process.argv.includes('--check')) {
    rmSync(target, { recursive: true, force: true });
    cpSync(output, target, { recursive: true });
  } else if (snapshot(output) !== snapshot(target)) {
    console.error(`${target} is out of date: run npm run generate`);
    process.exitCode = 1;
  }
} finally {
  rmSync(output, { recursive: true });
}
