import type { Catalog } from '../database/types.js';
import type { DataModel, Field, Model, Table } from '../model/types.js';

/** The tables and columns that the schema has and the database lacks. */
export function findDrift(dataModel: DataModel, catalog: Catalog): string[] {
  return storedModels(dataModel).flatMap((model) => {
    const table = catalog.table(model.table);
    if (!table) {
      const owner = model.implicit ? 'a many-to-many relation' : model.name;
      return [
        `The ${model.view ? 'view' : 'table'} ${shown(model.table)} (for ${owner}) is missing from the database.`,
      ];
    }
    return model.fields
      .filter((field) => !field.inherited && !table.columns.has(field.column))
      .map(
        ({ column, name }) =>
          `The column ${shown(model.table)}.${column} (for ${model.name}.${name}) is missing from the database.`,
      );
  });
}

/** The foreign keys whose columns start no index, so that reading or deleting a parent scans the whole table. */
export function findUnindexedForeignKeys(dataModel: DataModel, catalog: Catalog): string[] {
  return storedModels(dataModel).flatMap((model) => {
    const table = catalog.table(model.table);
    if (!table || model.view || model.implicit) return [];
    const indexed = (fields: Field[]) => {
      const columns = fields.map(({ column }) => column.toLowerCase());
      return [...table.indexes.values()].some((index) => {
        const leading = index.slice(0, columns.length);
        return leading.length > 0 && leading.every((column) => columns.includes(column.toLowerCase()));
      });
    };
    return model.relations
      .filter(({ foreignKey, inherited, fromFields }) => foreignKey && !inherited && !indexed(fromFields))
      .map(({ name, fromFields }) => {
        const fields = fromFields.map((field) => field.name).join(', ');
        return `${model.name}.${name} has no index on its foreign key. Add @@index([${fields}]) to ${model.name}.`;
      });
  });
}

/** A single-table subtype has no table of its own. */
function storedModels({ models }: DataModel): Model[] {
  return models.filter(({ subtype }) => !subtype || subtype.join);
}

function shown({ schema, name }: Table): string {
  return schema ? `${schema}.${name}` : name;
}
