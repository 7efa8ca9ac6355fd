import { byId } from './dom.js';
import { exampleOperations, readOperation } from './examples.js';
import { graphiqlStorage, openingTabs } from './saved-tabs.js';
import { authorization, endpoint, fetchModels, startTokenForm } from './session.js';

declare const YogaGraphiQL: { renderYogaGraphiQL(root: Element, options: Record<string, unknown>): void };

startTokenForm();

Object.assign(globalThis, {
  MonacoEnvironment: {
    getWorker(_id: string, label: string) {
      const kind = label === 'json' || label === 'graphql' ? label : 'editor';
      return new Worker(new URL(`./vendor/${kind}-worker.js`, import.meta.url));
    },
  },
});

let reason = 'This role can read no model.';
const models = await fetchModels().catch((error: Error) => {
  reason = error.message;
  return [];
});
const examples = exampleOperations(models);
if (examples.length === 0) examples.push(`# No examples: ${reason.replace(/\s+/g, ' ')}\n{\n  __typename\n}\n`);

const model = models.find(({ name }) => name === new URLSearchParams(location.hash.slice(1)).get('model'));
const requested = new URLSearchParams(location.search).get('query') ?? (model && readOperation(model, models));
// Once opened, the request is a tab like any other, and a reload returns to the tab last used.
history.replaceState(null, '', location.pathname);
const tabs = openingTabs(examples, requested);

YogaGraphiQL.renderYogaGraphiQL(byId('playground'), {
  endpoint: endpoint.href,
  subscriptionsProtocol: 'SSE',
  // Not through the headers editor, whose text GraphiQL's history would write to disk.
  additionalHeaders: authorization(),
  shouldPersistHeaders: false,
  defaultTabs: tabs,
  variables: tabs[0]?.variables,
  storage: graphiqlStorage,
  defaultEditorToolsVisibility: Boolean(tabs[0]?.variables),
  // The default copies each edit into the address bar, and from there into servers' logs.
  onEditQuery: undefined,
});
