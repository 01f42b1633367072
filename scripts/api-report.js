// Writes the public surface of each entry point to api/, from the built types. With --check, fails if one is stale.
import { mkdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const root = fileURLToPath(new URL('..', import.meta.url));
const packageJsonFullPath = join(root, 'package.json');
const { exports } = JSON.parse(readFileSync(packageJsonFullPath, 'utf8'));
const typeFiles = Object.values(exports).flatMap(({ types }) => (types ? join(root, types.default) : []));
const check = process.argv.includes('--check');
const silent = { default: { logLevel: 'none' } };

mkdirSync(join(root, 'api'), { recursive: true });
for (const file of typeFiles) {
  const config = ExtractorConfig.prepare({
    packageJsonFullPath,
    configObjectFullPath: undefined,
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: file,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          files: [file],
          compilerOptions: { target: 'ES2022', module: 'Node16', lib: ['ESNext'], types: ['node'], skipLibCheck: true },
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: basename(file, '.d.ts'),
        reportFolder: join(root, 'api'),
        reportTempFolder: join(root, '.cache/api'),
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
    },
  });
  const { apiReportChanged, errorCount } = Extractor.invoke(config, { localBuild: !check, messageCallback: quiet });
  if (errorCount > 0 || (check && apiReportChanged)) {
    console.error(
      `The report of ${basename(file)} is out of date. If the change breaks no program, run "npm run api".`,
    );
    process.exitCode = 1;
  }
}

function quiet(message) {
  message.handled = message.logLevel !== 'error';
}
