import { SpanStatusCode, context, propagation, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { afterEach, expect, test, vi } from 'vitest';
import { DatabaseError } from '../../src/database/database-error.js';
import type { GatewayConfig } from '../../src/index.js';
import { createLogger, describeError } from '../../src/server/log.js';
import { SECRET, bearer, captureLog, send, withServer } from './support.js';

afterEach(() => void vi.restoreAllMocks());

test('the log has a JSON line a request, and no token, variable or value', async () => {
  const log = captureLog();
  const token = await bearer({ role: 'admin', sub: 'private-subject' });
  await withServer({ logLevel: 'debug', auth: { jwt: { secret: SECRET } } }, async ({ post, ask }) => {
    const query = 'mutation Add($name: String!) { createAuthor(data: { name: $name, salary: 987654321 }) { name } }';
    for (const id of ['first', 'second']) {
      await post({ query, variables: { name: 'private-name' } }, { ...token, 'x-request-id': id });
    }
    await ask('{ authors(take: "private-literal") { id } }');
  });
  expect(log.entries().filter(({ msg }) => msg === 'request')).toMatchObject([
    { requestId: 'first', role: 'admin', type: 'mutation', operation: 'Add', outcome: 'OK' },
    { requestId: 'second', outcome: 'UNIQUE_VIOLATION' },
    { role: 'anonymous', outcome: 'GRAPHQL_VALIDATION_FAILED', statements: 0 },
  ]);
  expect(log.text()).toMatch(/"sql":"INSERT/i);
  for (const secret of ['private', '987654321', SECRET, token.authorization.slice(-20)])
    expect(log.text()).not.toContain(secret);
});

test("an internal error is logged under the request's id, and its message is shown to nobody", async () => {
  const log = captureLog();
  const extend: GatewayConfig['extend'] = (builder) => {
    builder.queryField('broken', (t) =>
      t.int({ resolve: () => Promise.reject(new TypeError('private\n    at private')) }),
    );
  };
  await withServer({ logLevel: 'warn', extend }, async ({ ask }) => {
    await ask('{ notesCount }');
    const { code, text, headers } = await ask('{ broken }');
    expect(code).toBe('INTERNAL');
    expect(log.entries()).toMatchObject([
      { level: 'error', requestId: headers['x-request-id'], error: { type: 'TypeError' } },
    ]);
    expect(log.text()).toContain('monitoring.test.ts');
    expect(text + log.text()).not.toContain('private');
  });
});

test("of a database's error, only the kind and the driver's code are logged", () => {
  const error = new DatabaseError(
    'other',
    'Key (email)=(a@b.example)',
    {},
    { cause: { code: 'XX000', detail: 'a@b' } },
  );
  expect(describeError(error, createLogger('debug'))).toEqual({ type: 'DatabaseError', kind: 'other', code: 'XX000' });
});

test("metrics count requests, statements and bulk rows, under no label of a client's choosing", () =>
  withServer({ metrics: true }, async ({ ask, url }) => {
    await ask('query Chosen { notesCount }');
    const metrics = async () => (await send(new URL('/metrics', url))).text;
    expect(await metrics()).toContain('modelgate_statements_total{outcome="ok"} 1\n');
    await ask('mutation { smartInsertAuthors(rows: [{ name: "a" }, { name: "a" }, { name: "b" }]) { failed } }');
    await ask('{ Chosen }');
    const text = await metrics();
    expect(text.split('\n')).toEqual(
      expect.arrayContaining([
        'modelgate_requests_total{transport="http",type="query",outcome="OK"} 1',
        'modelgate_requests_total{transport="http",type="none",outcome="GRAPHQL_VALIDATION_FAILED"} 1',
        'modelgate_request_duration_seconds_count{type="mutation"} 1',
        'modelgate_bulk_rows_total{model="Author",outcome="inserted"} 2',
        'modelgate_bulk_rows_total{model="Author",outcome="failed"} 1',
        'modelgate_pool_connections{state="busy"} 0',
        'modelgate_pool_waiting 0',
      ]),
    );
    expect(text).not.toContain('Chosen');
  }));

test("tracing joins the caller's trace, with a span for each statement", async () => {
  const exporter = new InMemorySpanExporter();
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  propagation.setGlobalPropagator(new W3CTraceContextPropagator());
  await withServer({}, ({ ask }) => ask('{ notesCount }'));
  expect(exporter.getFinishedSpans()).toEqual([]);

  const traceId = '1'.repeat(32);
  await withServer({ tracing: true }, async ({ ask }) => {
    await ask('query Count { notesCount }', { traceparent: `00-${traceId}-${'2'.repeat(16)}-01` });
    await ask('{');
  });
  const [statement, operation, refused] = exporter.getFinishedSpans();
  expect([statement?.name, operation?.name, operation?.spanContext().traceId]).toEqual([
    'SELECT',
    'query Count',
    traceId,
  ]);
  expect(statement?.parentSpanContext?.spanId).toBe(operation?.spanContext().spanId);
  expect(statement?.attributes['db.query.text']).toContain('"Note"');
  expect([refused?.status.code, refused?.attributes['error.type']]).toEqual([
    SpanStatusCode.ERROR,
    'GRAPHQL_PARSE_FAILED',
  ]);
});
