import type { GraphQLSchema } from 'graphql';
import { LRUCache } from 'lru-cache';
import type { Limits } from '../../config/schema.js';
import { type Checked, checkDocument } from './check.js';

/** About what a token and its share of the syntax tree take. */
const BYTES_PER_TOKEN = 400;
/** A longer text holds data, and is not sent twice. */
const LONGEST_KEY = 1_000_000;

/** Valid documents by role and text. The same text gives the same `DocumentNode`, on which the engine keys its plans. */
export class DocumentCache {
  private readonly valid = new LRUCache<string, Checked & { errors?: undefined }>({
    max: 2000,
    maxSize: 64_000_000,
    maxEntrySize: 4_000_000,
    sizeCalculation: ({ tokens }, key) => key.length * 4 + tokens * BYTES_PER_TOKEN,
  });

  constructor(private readonly limits: Limits) {}

  check(text: string, role: string, schema: GraphQLSchema, introspection: boolean): Checked {
    if (text.length > LONGEST_KEY) return checkDocument(text, schema, this.limits, introspection);
    const key = `${role.length}:${role}${text}`;
    const known = this.valid.get(key);
    if (known) return known;
    const checked = checkDocument(text, schema, this.limits, introspection);
    if (!checked.errors) this.valid.set(key, checked);
    return checked;
  }
}
