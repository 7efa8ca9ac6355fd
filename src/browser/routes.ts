import { posix } from 'node:path';
import type { Settings } from '../config/schema.js';
import { assetResponse } from './assets.js';
import { graphiqlPage, mapPage, type Site } from './pages.js';

/**
 * Answers a GET for the model map, GraphiQL or one of their assets; anything else gives `undefined`.
 * The map is the folder that holds `graphqlPath`. Every link is relative, so a proxy may add a prefix of its own.
 */
export async function browserResponse(
  request: Request,
  { settings, graphqlPath }: { settings: Settings; graphqlPath: string },
): Promise<Response | undefined> {
  if (request.method !== 'GET' && request.method !== 'HEAD') return undefined;
  const { pathname, search } = new URL(request.url);
  const name = posix.basename(graphqlPath);
  const folder = graphqlPath.slice(0, graphqlPath.lastIndexOf('/') + 1);
  const site: Site = {
    endpoint: `./${name}`,
    assets: name ? `./${name}/assets` : './assets',
    // An endpoint that is itself a folder leaves the map no address.
    hasMap: settings.introspection && folder !== graphqlPath,
    hasGraphiql: settings.graphiql,
  };

  if (site.hasGraphiql && request.headers.get('accept')?.includes('text/html')) {
    if (pathname === graphqlPath) return graphiqlPage(site);
    if (pathname === `${graphqlPath}/`) return redirect(`../${name}${search}`);
  }
  if (site.hasMap) {
    if (pathname === folder) return mapPage(site);
    if (`${pathname}/` === folder) return redirect(`./${posix.basename(folder)}/`);
  }
  const assets = posix.join(graphqlPath, 'assets/');
  if ((site.hasMap || site.hasGraphiql) && pathname.startsWith(assets)) {
    return assetResponse(pathname.slice(assets.length), request);
  }
  return undefined;
}

/** Relative links resolve only from the right side of a trailing slash. */
function redirect(location: string): Response {
  return new Response(null, { status: 302, headers: { location } });
}
