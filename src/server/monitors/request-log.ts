import type { Logger } from '../log.js';
import type { Monitor } from '../visit.js';

/** One line a request. At `debug`, one for each statement too: its text, which holds no values. */
export function requestLog(logger: Logger): Monitor {
  return (visit) => {
    let statements = 0;
    return {
      statement({ text, durationMs, failed }) {
        statements++;
        logger.debug({ requestId: visit.id, sql: text, durationMs: round(durationMs), failed }, 'statement');
      },
      finish(outcome, durationMs) {
        logger.info({ ...visit.fields(), outcome, statements, durationMs: round(durationMs) }, 'request');
      },
    };
  };
}

function round(milliseconds: number): number {
  return Math.round(milliseconds * 100) / 100;
}
