import { byId } from './dom.js';
import { startMap } from './model-map.js';
import { fetchModels, startTokenForm } from './session.js';

startTokenForm();

const notice = byId('notice');
try {
  const models = await fetchModels();
  notice.textContent = models.length > 0 ? '' : 'This role can see no model. Give a bearer token to use another.';
  if (models.length > 0) startMap(models.toSorted((a, b) => a.name.localeCompare(b.name)));
} catch (error) {
  notice.textContent = `The models could not be shown. ${(error as Error).message}`;
}
