import { createClient } from 'graphql-ws';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { streamOf } from './support.js';

/** A subscription over server-sent events. It stands once this resolves. */
export async function overEvents(url: string, query: string, headers = {}) {
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: 'text/event-stream', ...headers },
    body: JSON.stringify({ query }),
    signal: stop.signal,
  });
  async function* results() {
    let pending = '';
    for await (const text of response.body!.pipeThrough(new TextDecoderStream())) {
      const frames = (pending + text).split('\n\n');
      pending = frames.pop()!;
      for (const frame of frames)
        if (frame.startsWith('event: next')) yield JSON.parse(frame.slice(frame.indexOf('{')));
    }
  }
  return streamOf(results());
}

/** A subscription through graphql-ws's own client, whose protocol has no word for "it stands". */
export function overSocket(url: string, query: string, connectionParams = {}) {
  const client = createClient({
    url: url.replace('http', 'ws'),
    webSocketImpl: WebSocket,
    retryAttempts: 0,
    connectionParams,
  });
  onTestFinished(() => Promise.resolve(client.dispose()).catch(() => {}));
  return streamOf(client.iterate({ query }) as never);
}
