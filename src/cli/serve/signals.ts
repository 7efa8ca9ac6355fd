/** Resolves at the first SIGTERM or SIGINT. Pressing Ctrl-C again later ends the process at once. */
export function stopSignal(): Promise<void> {
  let firstAt: number | undefined;
  return new Promise((resolve) => {
    const stop = (signal: NodeJS.Signals) => {
      firstAt ??= performance.now();
      // npm passes on a Ctrl-C that the terminal has delivered already, so one press can arrive twice.
      if (signal === 'SIGINT' && performance.now() - firstAt > 500) process.exit(130);
      resolve();
    };
    process.on('SIGTERM', stop).on('SIGINT', stop);
  });
}
