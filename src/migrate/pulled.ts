import type { Provider } from '../model/types.js';

export interface Pulled {
  text: string;
  warnings: string[];
}

/** The blocks that start a pulled schema. */
export function header(provider: Provider, schemas: string[] = []): string {
  const listed = schemas.length > 0 ? `  schemas = ${JSON.stringify(schemas)}\n` : '';
  return (
    'generator client {\n  provider = "prisma-client-js"\n  previewFeatures = ["views"]\n}\n\n' +
    `datasource db {\n  provider = "${provider}"\n${listed}}\n`
  );
}
