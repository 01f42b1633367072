import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Each folder of `src/` and the folders that it may import. `testing` and `cli` may import any of them. */
const layers = {
  core: [],
  wallet: ['core'],
  rpc: ['core'],
  contracts: ['core', 'rpc'],
  nns: ['core', 'rpc', 'contracts'],
  dapp: ['core', 'wallet', 'rpc', 'contracts'],
  'neofs/money': ['core', 'rpc', 'contracts', 'nns', 'neofs/model', 'neofs/client'],
  'neofs/model': ['core'],
  'neofs/client': ['core', 'neofs/model'],
  storage: ['core', 'neofs/model'],
  'local-node': ['core', 'neofs/model', 'storage'],
  vm: ['core'],
  'mock-chain': ['core', 'vm', 'rpc'],
  sync: ['core', 'neofs/model', 'neofs/client'],
};
layers.testing = Object.keys(layers);
layers.cli = Object.keys(layers);

const browserLayers = ['core', 'wallet', 'rpc', 'contracts', 'nns', 'dapp', 'testing/wallet'];

const layering = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const sourceRoot = new URL('src/', import.meta.url).href;
    const here = new URL(`file://${context.filename}`);
    const layerOf = (url) => Object.keys(layers).find((layer) => url.href.startsWith(`${sourceRoot}${layer}/`));
    const from = layerOf(here);
    const check = ({ source }) => {
      if (from === undefined || typeof source?.value !== 'string') return;
      if (source.value.startsWith('@org/neo-sdk')) {
        context.report({ node: source, message: 'Source imports by relative path.' });
      } else if (source.value.startsWith('.')) {
        const to = layerOf(new URL(source.value, here));
        if (to === from || layers[from].includes(to)) return;
        context.report({ node: source, message: `${from} may not import ${to ?? 'an entry point'}.` });
      }
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};

export default defineConfig(
  { ignores: ['dist', 'coverage', '.cache', 'docs/api', 'src/neofs/model/generated'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { project: { rules: { layering } } },
    rules: {
      'project/layering': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // `async` without `await` turns a throw into a rejection, which callers of a promise expect.
      '@typescript-eslint/require-await': 'off',
      'no-restricted-syntax': [
        'error',
        {
          selector: 'ThrowStatement > NewExpression[callee.name=/^(Type|Range|Syntax)?Error$/]',
          message: 'Every failure is a NeoError subclass.',
        },
      ],
    },
  },
  {
    files: browserLayers.map((layer) => `src/${layer}/**/*.ts`),
    ignores: ['**/node.ts'],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ group: ['node:*'], message: 'This runs in browsers too.' }] }],
      'no-restricted-globals': ['error', 'Buffer', 'process'],
    },
  },
);
