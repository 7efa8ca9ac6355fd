import type { Connection as Wire, FieldDef, Submittable } from 'pg';
import type { QueryResult, SqlValue } from '../types.js';

/** The protocol messages that `pg` lets a custom query send. Its published types for them are out of date. */
export interface Messages {
  query(text: string): void;
  parse(message: { name?: string; text: string }): void;
  bind(message: { statement?: string; values?: SqlValue[]; valueMapper?(value: SqlValue): string | null }): void;
  describe(message: { type: 'P' }): void;
  execute(): void;
  close(message: { type: 'S'; name: string }): void;
  sync(): void;
  sendCopyFail(reason: string): void;
}

export interface Reply extends QueryResult {
  fields: FieldDef[];
  /** The last command's tag, such as `UPDATE 3`. */
  tag: string;
}

/** One round trip. Unlike `pg`'s own query class it keeps each row as the array of text that arrived. */
export class Exchange implements Submittable {
  readonly #reply: Reply = { rows: [], affected: 0, fields: [], tag: '' };

  constructor(
    private readonly send: (messages: Messages) => void,
    /** How many commands come before the one whose reply is wanted. */
    private skipped: number,
    private readonly resolve: (reply: Reply) => void,
    readonly handleError: (error: Error) => void,
  ) {}

  submit(wire: Wire): void {
    wire.stream.cork();
    this.send(wire as unknown as Messages);
    wire.stream.uncork();
  }

  handleRowDescription({ fields }: { fields: FieldDef[] }): void {
    this.#reply.fields = fields;
  }

  handleDataRow({ fields }: { fields: SqlValue[] }): void {
    if (this.skipped === 0) this.#reply.rows.push(fields);
  }

  handleCommandComplete({ text }: { text: string }): void {
    if (this.skipped > 0) this.skipped--;
    this.#reply.tag = text;
    this.#reply.affected = Number(text.slice(text.lastIndexOf(' ') + 1)) || 0;
  }

  handleReadyForQuery(): void {
    this.resolve(this.#reply);
  }

  handleCopyInResponse(messages: Messages): void {
    messages.sendCopyFail('COPY FROM STDIN is not supported');
  }

  handleCopyData(): void {}

  handleEmptyQuery(): void {}
}
