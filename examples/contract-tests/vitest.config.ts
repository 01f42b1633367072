import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { globalSetup: './reports.ts', setupFiles: './matchers.ts', testTimeout: 30_000, hookTimeout: 30_000 },
});
