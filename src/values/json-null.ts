/** JSON's own `null` in a Json column, as opposed to SQL NULL. */
export const JSON_NULL = Object.freeze({ toJSON: (): null => null });
