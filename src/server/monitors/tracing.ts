import { SpanKind, SpanStatusCode, type TextMapGetter, context, propagation, trace } from '@opentelemetry/api';
import type { Provider } from '../../model/types.js';
import type { Incoming } from '../incoming.js';
import type { Monitor } from '../visit.js';

const HEADERS: TextMapGetter<Incoming> = { get: (incoming, name) => incoming.header(name), keys: () => [] };

/** A span for each operation, and beneath it one for each statement. The application sets up the SDK. */
export function tracing(provider: Provider): Monitor {
  const tracer = trace.getTracer('modelgate');
  return (visit) => {
    const active = context.active();
    // Where HTTP instrumentation has joined the caller's trace already, its span is the parent.
    const parent =
      visit.incoming && !trace.getSpan(active) ? propagation.extract(active, visit.incoming, HEADERS) : active;
    const span = tracer.startSpan('graphql', { kind: visit.incoming ? SpanKind.SERVER : SpanKind.INTERNAL }, parent);
    const inside = trace.setSpan(parent, span);
    return {
      around: (work) => context.with(inside, work),
      statement({ text, startedAt, durationMs, failed }) {
        const startTime = Date.now() - (performance.now() - startedAt);
        const attributes = { 'db.system.name': provider, 'db.query.text': text };
        const verb = /\w+/.exec(text)?.[0].toUpperCase() ?? provider;
        const child = tracer.startSpan(verb, { kind: SpanKind.CLIENT, startTime, attributes }, inside);
        if (failed) child.setStatus({ code: SpanStatusCode.ERROR });
        child.end(startTime + durationMs);
      },
      bulk(model, { inserted, updated, unmatched, failed }) {
        span.addEvent('bulk', { model, inserted, updated, unmatched, failed });
      },
      finish(outcome) {
        if (visit.type) span.updateName(visit.name ? `${visit.type} ${visit.name}` : visit.type);
        span.setAttributes({
          'graphql.operation.type': visit.type,
          'graphql.operation.name': visit.name,
          'modelgate.request_id': visit.id,
          'modelgate.role': visit.role,
        });
        if (outcome !== 'OK') span.setAttribute('error.type', outcome).setStatus({ code: SpanStatusCode.ERROR });
        span.end();
      },
    };
  };
}
