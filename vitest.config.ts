import { defineConfig } from 'vitest/config';

const registerTypeScript = new URL('./test/support/register-typescript.mjs', import.meta.url).href;

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    execArgv: ['--import', registerTypeScript],
    // Node and Vite would each load their own copy of graphql, and types from two copies do not mix.
    alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
