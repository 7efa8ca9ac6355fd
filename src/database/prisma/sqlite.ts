import { ColumnTypeEnum as Type, type ColumnType } from '@prisma/driver-adapter-utils';
import type { SqlValue } from '../types.js';
import { byName, plainValue, revive, type Translation } from './translation.js';

const DECLARED = byName<ColumnType>({
  'tinyint,smallint,mediumint,int,integer': Type.Int32,
  'bigint,int8,unsigned big int': Type.Int64,
  'float,double,double precision,real': Type.Double,
  'decimal,numeric': Type.Numeric,
  boolean: Type.Boolean,
  'datetime,timestamp,date': Type.DateTime,
  jsonb: Type.Json,
});

export const sqlite: Translation = {
  toSql(given, type, datesAsNumbers) {
    const value = revive(given, type);
    // These are the forms that Prisma 6 and Prisma 7 write.
    if (value instanceof Date) return datesAsNumbers ? value.getTime() : value.toISOString().replace('Z', '+00:00');
    return typeof value === 'string' && ['int', 'float', 'decimal'].includes(type.scalarType)
      ? Number(value)
      : plainValue(value);
  },
  column(declared, sample) {
    const type = DECLARED.get(declared.replace(/\s*\(.*/, '')) ?? typeOf(sample);
    const read = (value: SqlValue) => {
      if (type === Type.DateTime && typeof value === 'number') return new Date(value).toISOString();
      return typeof value === 'bigint' ? String(value) : value;
    };
    return { type, read };
  },
};

/** A computed column has no declared type. */
function typeOf(sample: SqlValue): ColumnType {
  if (typeof sample === 'bigint' || Number.isSafeInteger(sample)) return Type.Int64;
  if (typeof sample === 'number') return Type.Double;
  return sample instanceof Uint8Array ? Type.Bytes : Type.Text;
}
