const MAX_STATEMENTS = 200;
// A statement's plan grows with its text, so a few huge ones could hold more memory than all the rest.
const MAX_CHARACTERS = 1_000_000;

/** Prepared statements by their text. The least recently used make room. */
export class StatementCache<Prepared> {
  readonly #entries = new Map<string, { prepared: Prepared; usedAt: number }>();
  #characters = 0;
  #clock = 0;

  constructor(private readonly dispose: (prepared: Prepared) => void = () => {}) {}

  get(text: string): Prepared | undefined {
    const entry = this.#entries.get(text);
    if (entry) entry.usedAt = ++this.#clock;
    return entry?.prepared;
  }

  add(text: string, prepared: Prepared): void {
    this.#characters += text.length;
    while (this.#entries.size >= MAX_STATEMENTS || (this.#characters > MAX_CHARACTERS && this.#entries.size > 0)) {
      this.delete([...this.#entries].reduce((a, b) => (a[1].usedAt < b[1].usedAt ? a : b))[0]);
    }
    this.#entries.set(text, { prepared, usedAt: ++this.#clock });
  }

  delete(text: string): void {
    const entry = this.#entries.get(text);
    if (!entry) return;
    this.#entries.delete(text);
    this.#characters -= text.length;
    this.dispose(entry.prepared);
  }

  clear(): void {
    for (const text of this.#entries.keys()) this.delete(text);
  }
}
