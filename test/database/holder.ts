// Opens an embedded database, commits a row, leaves a second one uncommitted, and waits to be killed.
import { configSchema } from '../../src/config/schema.js';
import { openDatabase } from '../../src/database/open.js';
import type { Provider } from '../../src/model/types.js';

const [provider, dataDir, busyWith] = process.argv.slice(2) as [Provider, string, string];
const database = await openDatabase({ provider, extensions: [], settings: configSchema.parse({ dataDir }) });
await database.runScript('CREATE TABLE note (id int); INSERT INTO note VALUES (1)');
const transaction = await database.begin();
await transaction.query({ text: 'INSERT INTO note VALUES (2)', values: [] });
const busy = transaction.query({ text: busyWith, values: [] });
setTimeout(() => process.send!('ready'), 100);
await busy;
