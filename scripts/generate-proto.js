// Generates TypeScript from `proto/`. With --check it only fails when the committed code is out of date.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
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

try {
  const template = JSON.stringify({ version: 'v2', plugins: [plugin] });
  execFileSync(process.execPath, [resolve('@bufbuild/buf/bin/buf'), 'generate', 'proto', '--template', template], {
    stdio: 'inherit',
  });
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
