import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { noCycles } from './scripts/lint/no-cycles.js';
import { layering } from './scripts/lint/layering.js';
import { hiddenEffects } from './scripts/lint/plain-code.js';

const browserLayers = ['core', 'wallet', 'rpc', 'contracts', 'nns', 'dapp', 'neofs/money', 'testing/wallet'];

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
    plugins: { project: { rules: { layering, 'no-cycles': noCycles } } },
    rules: {
      'project/layering': 'error',
      'project/no-cycles': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // `async` without `await` turns a throw into a rejection, which callers of a promise expect.
      '@typescript-eslint/require-await': 'off',
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      'no-nested-ternary': 'error',
      'no-restricted-syntax': [
        'error',
        ...hiddenEffects,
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
