import { ColumnTypeEnum as Type } from '@prisma/driver-adapter-utils';
import { byName, dateText, plainValue, revive, type Column, type Translation } from './translation.js';

const COLUMNS = byName<Column>({
  'tinyint,smallint,mediumint,int,year,null': { type: Type.Int32 },
  bigint: { type: Type.Int64 },
  float: { type: Type.Float },
  double: { type: Type.Double },
  decimal: { type: Type.Numeric },
  date: { type: Type.Date },
  time: { type: Type.Time },
  'datetime,timestamp': { type: Type.DateTime, read: (value) => `${String(value).replace(' ', 'T')}+00:00` },
  json: { type: Type.Json },
  'blob,varbinary,bit': { type: Type.Bytes },
});

export const mysql: Translation = {
  toSql(given, type) {
    const value = revive(given, type);
    return value instanceof Date ? dateText(value, type) : plainValue(value);
  },
  column: (type) => COLUMNS.get(type) ?? { type: Type.Text },
};
