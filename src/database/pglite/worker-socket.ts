import { Duplex } from 'node:stream';
import type { Worker } from 'node:worker_threads';

/** Lets `pg` talk to the PGlite in a worker thread as it would to a server. Destroying it ends the thread. */
export class WorkerSocket extends Duplex {
  constructor(private readonly worker: Worker) {
    super();
    worker.on('message', (reply: Uint8Array) => this.push(Buffer.from(reply.buffer, reply.byteOffset, reply.length)));
    worker.on('error', (error) => this.destroy(error));
    worker.on('exit', () => this.destroy());
  }

  connect(): void {
    process.nextTick(() => this.emit('connect'));
  }

  setNoDelay(): void {}

  override _read(): void {}

  override _writev(writes: { chunk: Buffer }[], done: () => void): void {
    const request = new Uint8Array(writes.reduce((length, { chunk }) => length + chunk.length, 0));
    let offset = 0;
    for (const { chunk } of writes) {
      request.set(chunk, offset);
      offset += chunk.length;
    }
    this.worker.postMessage(request, [request.buffer]);
    done();
  }

  override _final(done: () => void): void {
    this.worker.postMessage(null);
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    void this.worker.terminate().then(() => done(error));
  }
}
