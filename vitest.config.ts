import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BUILD } from './test/support/build.js';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    alias: [
      { find: /^(?:\.\.\/)+src\/(.*)$/, replacement: `${BUILD}/dist/$1` },
      // Node and Vite would each load their own copy of graphql, and types from two copies do not mix.
      { find: /^graphql$/, replacement: 'graphql/index.js' },
    ],
    // More would use up the connections of a database server with its default settings.
    maxWorkers: Math.min(availableParallelism(), 4),
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
