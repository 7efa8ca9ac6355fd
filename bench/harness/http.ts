import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';

export interface Call {
  body: Buffer;
  token?: string;
}

const agent = new Agent({ keepAlive: true, timeout: 2000 });
const TIMEOUT_MS = 120_000;

export function call(query: string, variables?: Record<string, unknown>, token?: string): Call {
  return { body: Buffer.from(JSON.stringify({ query, variables })), token };
}

export function headersOf({ body, token }: Call): Record<string, string> {
  return {
    'content-type': 'application/json',
    'content-length': String(body.length),
    ...(token && { authorization: `Bearer ${token}` }),
  };
}

/** Resolves to the answer's data and the time to its last byte. Rejects on any error in it. */
export async function send<Data = unknown>(port: number, sent: Call): Promise<{ data: Data; ms: number }> {
  const started = performance.now();
  const options = { host: '127.0.0.1', port, path: '/graphql', method: 'POST', headers: headersOf(sent), agent };
  const answer = await new Promise<string>((resolve, reject) => {
    const outgoing = request({ ...options, timeout: TIMEOUT_MS }, (response) => resolve(text(response)));
    outgoing.on('timeout', () => outgoing.destroy(new Error(`No answer in ${TIMEOUT_MS} ms.`)));
    outgoing.on('error', reject).end(sent.body);
  });
  const ms = performance.now() - started;
  const { data, errors } = JSON.parse(answer) as { data?: Data; errors?: { message: string }[] };
  if (errors || !data) throw new Error(errors?.[0]?.message ?? `No data in ${answer.slice(0, 200)}`);
  return { data, ms };
}
