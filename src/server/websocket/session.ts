import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { CloseCode, MessageType } from 'graphql-ws';
import type { WebSocket } from 'ws';
import { isPlainObject } from '../../config/environment.js';
import { GatewayError } from '../../errors.js';
import { type Incoming, NodeIncoming } from '../incoming.js';
import { parseJson, toParams } from '../params.js';
import type { Pipeline } from '../pipeline.js';
import { serialize } from '../results.js';
import { Subscription } from '../subscription.js';
import { withConnectionParams } from './connection-params.js';

const INIT_WAIT_MS = 10_000;
const MOST_OPERATIONS = 1000;
const MOST_BUFFERED_BYTES = 1_000_000;
const TRY_AGAIN_LATER = 1013;

/**
 * One socket speaking graphql-ws's protocol. That library's server is not used, because it rounds large numbers
 * in both directions and cannot cancel a running query.
 */
export class Session {
  private readonly operations = new Map<string, AbortController>();
  private readonly initWait: NodeJS.Timeout;
  private initialised = false;
  /** Set once the connection is acknowledged. */
  private incoming: Incoming | undefined;

  constructor(
    private readonly socket: WebSocket,
    private readonly upgrade: IncomingMessage,
    private readonly headers: IncomingHttpHeaders,
    private readonly pipeline: Pipeline,
  ) {
    const giveUp = () => socket.close(CloseCode.ConnectionInitialisationTimeout, 'Connection initialisation timeout');
    this.initWait = setTimeout(giveUp, INIT_WAIT_MS);
    socket.on('close', () => {
      clearTimeout(this.initWait);
      for (const operation of this.operations.values()) operation.abort();
    });
  }

  async receive(text: string): Promise<void> {
    if (this.socket.readyState !== this.socket.OPEN) return;
    let message: unknown;
    try {
      message = parseJson(text, 'The message');
    } catch {
      // Refused below, as a message of no known type.
    }
    const { type, id, payload } = isPlainObject(message) ? message : ({} as Record<string, unknown>);
    const hasId = typeof id === 'string' && id !== '';
    if (type === MessageType.ConnectionInit) return this.initialise(payload);
    if (type === MessageType.Ping) return this.send('{"type":"pong"}');
    if (type === MessageType.Pong) return;
    if (type === MessageType.Subscribe && hasId) return this.start(id, payload);
    if (type !== MessageType.Complete || !hasId) return this.socket.close(CloseCode.BadRequest, 'Invalid message');
    this.operations.get(id)?.abort();
    this.operations.delete(id);
  }

  private async initialise(payload: unknown): Promise<void> {
    if (this.initialised) {
      return this.socket.close(CloseCode.TooManyInitialisationRequests, 'Too many initialisation requests');
    }
    this.initialised = true;
    clearTimeout(this.initWait);
    try {
      const incoming = new NodeIncoming(this.upgrade, withConnectionParams(this.headers, payload));
      await this.pipeline.admit(incoming);
      this.incoming = incoming;
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      // A close reason holds 123 bytes.
      const reason = `${error.code}: ${error.message}`.replace(/[^ -~]/g, '?').slice(0, 123);
      return this.socket.close(error.code === 'UNAVAILABLE' ? TRY_AGAIN_LATER : CloseCode.Forbidden, reason);
    }
    await this.send('{"type":"connection_ack"}');
  }

  private async start(id: string, payload: unknown): Promise<void> {
    if (!this.incoming) return this.socket.close(CloseCode.Unauthorized, 'Unauthorized');
    if (this.operations.has(id)) return this.socket.close(CloseCode.SubscriberAlreadyExists, 'The id is in use');
    const frame = (type: string, json?: string) =>
      `{"id":${JSON.stringify(id)},"type":"${type}"${json ? `,"payload":${json}` : ''}}`;
    if (this.operations.size >= MOST_OPERATIONS) {
      const error = new GatewayError('LIMIT_EXCEEDED', `A socket may have ${MOST_OPERATIONS} operations open at once.`);
      return this.send(frame('error', JSON.stringify([error])));
    }

    const controller = new AbortController();
    const { signal } = controller;
    this.operations.set(id, controller);
    const visit = this.pipeline.begin('websocket', this.incoming);
    const outcome = await this.pipeline.run(visit, { signal, params: () => toParams(payload), allow() {} });
    let last = frame('complete');
    if (outcome instanceof Subscription) {
      // Each event is pulled only once the socket has taken the one before.
      for (let result; (result = await outcome.next()) && !signal.aborted;) {
        await this.send(frame('next', serialize(result, visit)));
      }
    } else if (outcome.data === undefined) last = frame('error', JSON.stringify(outcome.errors));
    else if (!signal.aborted) void this.send(frame('next', serialize(outcome, visit)));
    // A client that has completed an operation may be using its id again by now.
    if (signal.aborted) return;
    this.operations.delete(id);
    await this.send(last);
  }

  private send(text: string): Promise<void> {
    const { socket } = this;
    return new Promise((resolve) => {
      socket.send(text, (error) => {
        // Stops the subscriptions too, which would otherwise race through their backlog.
        if (error) for (const operation of this.operations.values()) operation.abort();
        if (socket.isPaused && socket.bufferedAmount <= MOST_BUFFERED_BYTES) socket.resume();
        resolve();
      });
      // A client that does not read its answers gets to ask no more.
      if (socket.bufferedAmount > MOST_BUFFERED_BYTES) socket.pause();
    });
  }
}
