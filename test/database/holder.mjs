// Opens an embedded database, commits a row, leaves a second one uncommitted, and waits to be killed.
import { pathToFileURL } from 'node:url';

const built = (path) => import(pathToFileURL(`${process.env.MODELGATE_TEST_BUILD}/dist/${path}`).href);
const { configSchema } = await built('config/schema.js');
const { openDatabase } = await built('database/open.js');

const [provider, dataDir, busyWith] = process.argv.slice(2);
const database = await openDatabase({ provider, extensions: [], settings: configSchema.parse({ dataDir }) });
await database.runScript('CREATE TABLE note (id int); INSERT INTO note VALUES (1)');
const transaction = await database.begin();
await transaction.query({ text: 'INSERT INTO note VALUES (2)', values: [] });
const busy = transaction.query({ text: busyWith, values: [] });
setTimeout(() => process.send('ready'), 100);
await busy;
