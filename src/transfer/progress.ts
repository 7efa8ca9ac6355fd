const BAR_WIDTH = 24;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[2K';

export interface Progress {
  /** `share` runs from 0 to 1. */
  show(share: number, label: string): void;
  clear(): void;
}

/** A one-line bar where `stream` is a terminal, and nothing where it is a file or a pipe. */
export function progressBar(stream: Pick<NodeJS.WriteStream, 'isTTY' | 'columns' | 'write'>): Progress {
  let drawnAt: number | undefined;
  return {
    show(share, label) {
      if (!stream.isTTY || process.env.TERM === 'dumb') return;
      if (drawnAt !== undefined && performance.now() - drawnAt < REDRAW_MS) return;
      drawnAt = performance.now();
      const done = Math.min(share, 1);
      const bar = '#'.repeat(Math.round(done * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
      const line = `[${bar}] ${Math.floor(done * 100)}% ${label}`;
      stream.write(CLEAR_LINE + line.slice(0, (stream.columns || 80) - 1));
    },
    clear() {
      if (drawnAt !== undefined) stream.write(CLEAR_LINE);
      drawnAt = undefined;
    },
  };
}
