import cluster from 'node:cluster';
import { AggregatorRegistry, type Registry } from 'prom-client';

// A scrape reaches one worker, which has the primary add up the figures of them all.
interface Message {
  metricsId?: number;
  text?: string;
}

export function answerWorkers(): void {
  const aggregator = new AggregatorRegistry();
  cluster.on('message', (worker, { metricsId }: Message) => {
    if (metricsId === undefined) return;
    const answer = (text?: string) => void worker.send({ metricsId, text } satisfies Message, () => {});
    aggregator.clusterMetrics().then(answer, () => answer());
  });
}

export function askPrimary(registry: Registry): () => Promise<string> {
  AggregatorRegistry.setRegistries(registry);
  // Making one is what has a worker answer the primary.
  void new AggregatorRegistry();
  const waiting = new Map<number | undefined, (text?: string) => void>();
  let lastId = 0;
  process.on('message', ({ metricsId, text }: Message) => {
    waiting.get(metricsId)?.(text);
    waiting.delete(metricsId);
  });
  return () =>
    new Promise((resolve, reject) => {
      waiting.set(++lastId, (text) =>
        text === undefined ? reject(new Error('A worker did not answer.')) : resolve(text),
      );
      process.send!({ metricsId: lastId } satisfies Message);
    });
}
