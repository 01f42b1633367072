import { expect, test } from 'vitest';
import { packedProject } from '../packed.js';

const project = await packedProject({
  tools: ['jest@30.5.2', 'jest-environment-jsdom@30.5.2', 'ts-jest@29.4.15', 'typescript@5.9.3'],
  files: ['runtimes/projects/shared', 'runtimes/projects/jest'],
});

const jest = async (...args: string[]) =>
  JSON.parse(await project.tool('jest', ['--json', '--runInBand', '--forceExit', ...args]));

test.each(['node', 'jsdom'])('Jest with no configuration runs a suite in the %s environment', async (environment) => {
  expect(await jest('--env', environment, 'package.test')).toMatchObject({ success: true, numPassedTests: 6 });
});

test.each(['node', 'jsdom'])('ts-jest checks and runs a typed suite in the %s environment', async (environment) => {
  const result = await jest('--preset', 'ts-jest', '--env', environment, 'typed.spec');
  expect(result).toMatchObject({ success: true, numPassedTests: 1 });
});
