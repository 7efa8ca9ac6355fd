const steps: (() => Promise<unknown>)[] = [];
let running: Promise<void> = Promise.resolve();

export function onCleanUp(step: () => Promise<unknown>): void {
  steps.push(step);
}

/** Undoes everything, latest first. A second call waits for the first. */
export function cleanUp(): Promise<void> {
  running = running.then(async () => {
    while (steps.length > 0) await steps.pop()?.().catch(console.error);
  });
  return running;
}
