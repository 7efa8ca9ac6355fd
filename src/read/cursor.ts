import { createCipheriv, createDecipheriv, createHash, createHmac } from 'node:crypto';
import { GatewayError } from '../errors.js';
import type { OrderTerm } from '../model/order.js';
import type { Field, Model, Relation } from '../model/types.js';
import { parseScalar } from '../values/parse.js';
import type { Session } from './session.js';

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** The nonce follows from the text, so that one row always has one cursor. */
function seal(key: Buffer, plain: Buffer): Buffer {
  const nonce = createHmac('sha256', key).update(plain).digest().subarray(0, NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, key, nonce);
  return Buffer.concat([nonce, cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
}

function unseal(key: Buffer, sealed: Buffer): Buffer {
  const decipher = createDecipheriv(CIPHER, key, sealed.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
  decipher.setAuthTag(sealed.subarray(-TAG_BYTES));
  return Buffer.concat([decipher.update(sealed.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
}

/** JSON has no NaN or infinity, and PostgreSQL has values of these kinds that no input may spell. */
const STORED_ONLY = /^(?:NaN|-?infinity)$/i;

function readValue(field: Field, value: unknown): unknown {
  if (value === null) return null;
  if (field.type === 'String' || typeof value !== 'string' || !STORED_ONLY.test(value))
    return parseScalar(field, value);
  return field.type === 'Float' ? Number(value) : value;
}

/** Writes and reads the cursors of one order: a digest of the order, then a row's exact values in it. */
export class Cursors {
  private readonly digest: string;
  private readonly key?: Buffer;

  constructor(
    session: Session,
    private readonly model: Model,
    private readonly order: OrderTerm[],
    relation?: Relation,
  ) {
    const terms = order.map(({ path, field, over, onLink, descending, nullsFirst }) => [
      [...path, ...(over ? [over.relation] : []), field].map(({ name }) => name).join('.'),
      onLink,
      descending,
      nullsFirst,
    ]);
    this.digest = createHash('sha256')
      .update(JSON.stringify([model.name, terms]))
      .digest('base64url')
      .slice(0, 8);
    const readable = ({ path, field, over, onLink }: OrderTerm): boolean => {
      const owner = over?.relation.to ?? path.at(-1)?.to ?? (onLink ? relation!.link!.near.from : model);
      const measured = over && 'of' in over.measure ? over.measure.of : undefined;
      return over && !measured ? session.policy.offers(owner, 'read') : session.policy.reads(owner, measured ?? field);
    };
    if (!order.every(readable)) this.key = session.runtime.cursorKey;
  }

  write(values: unknown[]): string {
    const spelled = values.map((value) =>
      typeof value === 'number' && !Number.isFinite(value) ? String(value) : value,
    );
    const plain = Buffer.from(JSON.stringify([this.digest, ...spelled]));
    return (this.key ? seal(this.key, plain) : plain).toString('base64url');
  }

  read(cursor: string, argument: string): unknown[] {
    let problem = 'is not a cursor';
    try {
      const bytes = Buffer.from(cursor, 'base64url');
      const [digest, ...values] = JSON.parse((this.key ? unseal(this.key, bytes) : bytes).toString()) as unknown[];
      if (digest === this.digest && values.length === this.order.length) {
        return values.map((value, index) => readValue(this.order[index]!.field, value));
      }
      problem = 'is a cursor from another list or ordering';
    } catch {
      // Whatever is wrong with the text, the caller can only ask for a fresh cursor.
    }
    throw new GatewayError(
      'BAD_INPUT',
      `"${argument}" ${problem}. Use one from this ${this.model.apiName} connection, with the same orderBy.`,
    );
  }
}
