// The build for Node, and the declarations. `scripts/build` makes the other two builds.
import { copyFile } from 'node:fs/promises';
import { defineConfig } from 'tsup';
import { entryPoints, nodeModules } from './scripts/build/entry-points.js';

export default defineConfig({
  entry: { ...entryPoints, cli: 'src/cli/main.ts' },
  dts: { entry: entryPoints },
  format: 'esm',
  target: 'node20',
  removeNodeProtocol: false,
  esbuildOptions: (options) => void (options.alias = nodeModules),
  esbuildPlugins: [
    {
      name: 'on-demand',
      setup(build) {
        build.onResolve({ filter: /\/on-demand\.cjs$/ }, () => ({ path: './on-demand.cjs', external: true }));
      },
    },
  ],
  onSuccess: () => copyFile('src/core/crypto/on-demand.cjs', 'dist/on-demand.cjs'),
  clean: true,
});
