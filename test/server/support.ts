import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type IncomingHttpHeaders, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type JWTPayload, SignJWT } from 'jose';
import { vi } from 'vitest';
import { type Gateway, type GatewayConfig, createGateway } from '../../src/index.js';

export const SECRET = 'a secret for tests, of more than 32 bytes';

export const schemaText = (provider = 'sqlite') => `
datasource db {
  provider = "${provider}"
}

model Author {
  id     Int     @id @default(autoincrement())
  name   String  @unique
  salary Int?
  notes  Note[]
}

model Note {
  id       Int     @id @default(autoincrement())
  text     String
  owner    String?
  serial   BigInt?
  data     Json?
  author   Author? @relation(fields: [authorId], references: [id])
  authorId Int?
}
`;

export const ACCESS = {
  anonymous: { Author: { read: { hide: ['salary'] } } },
  authenticated: { Author: { read: true } },
  member: { Note: { read: { where: { owner: { equals: { $claim: 'sub' } } } } } },
  admin: true,
} satisfies GatewayConfig['access'];

export interface Served {
  gateway: Gateway;
  url: string;
  post(body: unknown, headers?: Record<string, string>): Promise<Answer>;
  ask(query: string, headers?: Record<string, string>): Promise<Answer>;
  close(): Promise<void>;
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
  data?: Record<string, unknown> | null;
  /** Of the first error. */
  code?: string;
  message?: string;
}

export function scratchFolder(files: Record<string, string | Uint8Array> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), 'modelgate-server-'));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

export function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true });
}

/** A listening gateway on `schemaText`: embedded SQLite, or PostgreSQL where the config has a URL. */
export async function serve(config: GatewayConfig = {}): Promise<Served> {
  const folder = scratchFolder({ 'schema.prisma': schemaText(config.url ? 'postgresql' : 'sqlite') });
  const place = { schema: join(folder, 'schema.prisma'), dataDir: join(folder, 'data') };
  const gateway = await createGateway({ ...place, logLevel: 'silent', ...config }).catch((error: unknown) => {
    removeFolder(folder);
    throw error;
  });
  const { url } = await gateway.listen(0);
  return {
    gateway,
    url,
    post: (body, headers) => post(url, body, headers),
    ask: (query, headers) => post(url, { query }, headers),
    close: () => gateway.close().finally(() => removeFolder(folder)),
  };
}

/** Runs `work` against a gateway of its own. */
export async function withServer(config: GatewayConfig, work: (server: Served) => Promise<unknown>): Promise<void> {
  const server = await serve(config);
  try {
    await work(server);
  } finally {
    await server.close();
  }
}

export function post(url: string, body: unknown, headers?: Record<string, string>): Promise<Answer> {
  const text = typeof body === 'string' || body instanceof Uint8Array ? body : JSON.stringify(body);
  return send(url, { method: 'POST', headers: { 'content-type': 'application/json', ...headers }, body: text });
}

interface Sent {
  method?: string;
  headers?: Record<string, string>;
  body?: string | Uint8Array;
  signal?: AbortSignal;
}

/** Unlike `fetch`, this sends any header as given. */
export function send(url: string | URL, { body, ...options }: Sent = {}): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const outgoing = request(url, options, (response) => {
      let text = '';
      response.setEncoding('utf8').on('data', (chunk: string) => (text += chunk));
      response.on('error', reject).on('end', () => {
        const { data, errors } =
          text && response.headers['content-type']?.includes('json') ? JSON.parse(text) : ({} as never);
        const first = { code: errors?.[0].extensions?.code, message: errors?.[0].message };
        resolve({ status: response.statusCode!, headers: response.headers, text, data, ...first });
      });
    });
    outgoing.on('error', reject).end(body);
  });
}

export function sign(claims: JWTPayload, secret = SECRET, alg = 'HS256'): Promise<string> {
  return new SignJWT(claims).setProtectedHeader({ alg }).sign(new TextEncoder().encode(secret));
}

export async function bearer(claims: JWTPayload): Promise<{ authorization: string }> {
  return { authorization: `Bearer ${await sign(claims)}` };
}

/** Waits for a condition, with patience enough for a busy machine. */
export function until<Result>(check: () => Result | Promise<Result>): Promise<Result> {
  return vi.waitFor(check, { timeout: 30_000, interval: 25 });
}

/** Collects what this process writes to stderr, until mocks are restored. */
export function captureLog(): { text(): string; entries(): Record<string, unknown>[] } {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  const lines = () => write.mock.calls.map(([line]) => String(line));
  return { text: () => lines().join(''), entries: () => lines().map((line) => JSON.parse(line)) };
}
