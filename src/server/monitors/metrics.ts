import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Database } from '../../database/types.js';
import { ERROR_CODES } from '../../errors.js';
import type { Monitor } from '../visit.js';

const BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];
// A custom resolver may invent codes, and no label may grow without bound.
const OUTCOMES = new Set([...ERROR_CODES, 'OK', 'CANCELLED', 'GRAPHQL_PARSE_FAILED', 'GRAPHQL_VALIDATION_FAILED']);

export function createMetrics(database: Database): { registry: Registry; monitor: Monitor } {
  const registry = new Registry();
  const metric = <Label extends string>(name: string, help: string, ...labelNames: Label[]) => ({
    name: `modelgate_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  const requests = new Counter(metric('requests_total', 'GraphQL requests.', 'transport', 'type', 'outcome'));
  const active = new Gauge(metric('requests_active', 'Requests being answered, open subscriptions included.'));
  const requestTime = new Histogram({
    ...metric('request_duration_seconds', 'Time to answer a query or a mutation.', 'type'),
    buckets: BUCKETS,
  });
  const statements = new Counter(metric('statements_total', 'SQL statements sent for requests.', 'outcome'));
  const statementTime = new Histogram({
    ...metric('statement_duration_seconds', 'Time that a statement took.'),
    buckets: BUCKETS,
  });
  const bulkRows = new Counter(metric('bulk_rows_total', 'Rows given to bulk mutations.', 'model', 'outcome'));
  const waiting = new Gauge({
    ...metric('pool_waiting', 'Statements and transactions waiting for a connection.'),
    collect: (): void => waiting.set(database.poolState().waiting),
  });
  const connections = new Gauge({
    ...metric('pool_connections', 'Open database connections.', 'state'),
    collect() {
      const { open, idle } = database.poolState();
      connections.set({ state: 'busy' }, open - idle);
      connections.set({ state: 'idle' }, idle);
    },
  });

  const monitor: Monitor = (visit) => {
    active.inc();
    return {
      statement({ durationMs, failed }) {
        statements.inc({ outcome: failed ? 'failed' : 'ok' });
        statementTime.observe(durationMs / 1000);
      },
      bulk(model, counts) {
        for (const outcome of ['inserted', 'updated', 'unmatched', 'failed'] as const) {
          bulkRows.inc({ model, outcome }, counts[outcome]);
        }
      },
      finish(outcome, durationMs) {
        const type = visit.type ?? 'none';
        active.dec();
        requests.inc({ transport: visit.transport, type, outcome: OUTCOMES.has(outcome) ? outcome : 'OTHER' });
        if (type === 'query' || type === 'mutation') requestTime.observe({ type }, durationMs / 1000);
      },
    };
  };
  return { registry, monitor };
}
