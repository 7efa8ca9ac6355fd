import type { Monitor } from '../visit.js';

/** Prints each operation's statements together, for a person at a terminal. */
export function sqlLog(print: (text: string) => void): Monitor {
  return (visit) => {
    const lines: string[] = [];
    const title = () => `${visit.type}${visit.name ? ` ${visit.name}` : ''}`;
    return {
      statement({ text, durationMs, failed }) {
        const line = `${durationMs.toFixed(1).padStart(9)} ms  ${text}${failed ? '  -- failed' : ''}\n`;
        // A subscription may never end, so its statements cannot wait.
        if (visit.type === 'subscription') print(`${title()}\n${line}`);
        else lines.push(line);
      },
      finish(outcome, durationMs) {
        if (lines.length === 0) return;
        const count = `${lines.length} statement${lines.length === 1 ? '' : 's'}`;
        const ending = outcome === 'OK' ? '' : `, ${outcome}`;
        print(`${title()}: ${count}, ${durationMs.toFixed(1)} ms${ending}\n${lines.join('')}`);
      },
    };
  };
}
