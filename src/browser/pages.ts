import { createHash } from 'node:crypto';

/** Where things are, relative to either page, and which pages are on. */
export interface Site {
  endpoint: string;
  assets: string;
  hasMap: boolean;
  hasGraphiql: boolean;
}

const BASE_POLICY = [
  "default-src 'none'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
];

export function mapPage(site: Site): Response {
  const assets = escapeHtml(site.assets);
  const importMap = JSON.stringify({ imports: { '@dagrejs/dagre': `${site.assets}/vendor/dagre.js` } }).replaceAll(
    '<',
    '\\u003c',
  );
  const importMapHash = createHash('sha256').update(importMap).digest('base64');
  return page(site, {
    title: 'Model map',
    policy: [`script-src 'self' 'sha256-${importMapHash}'`, "style-src 'self'", "img-src 'self'"],
    head: `<link rel="stylesheet" href="${assets}/map.css">
<link rel="stylesheet" href="${assets}/diagram.css">
<script type="importmap">${importMap}</script>
<script type="module" src="${assets}/map.js"></script>`,
    body: `<main class="map">
<aside class="finder" aria-label="Models">
<input id="search" type="search" placeholder="Search models and fields" aria-label="Search models and fields" aria-keyshortcuts="/" autocomplete="off" spellcheck="false">
<p id="found" role="status"></p>
<ul id="results"></ul>
</aside>
<section class="stage" aria-label="Diagram">
<div id="scope" class="scope"></div>
<div id="viewport" tabindex="0" role="group" aria-label="Diagram. Arrow keys pan, plus and minus zoom, 0 fits."><div id="canvas"></div></div>
<p id="notice" role="alert">Loading…</p>
<div class="zoom">
<button id="zoom-out" aria-label="Zoom out">−</button><button id="zoom-fit">Fit</button><button id="zoom-in" aria-label="Zoom in">+</button>
</div>
</section>
<aside id="details" aria-label="Selected model" hidden></aside>
</main>`,
  });
}

export function graphiqlPage(site: Site): Response {
  const assets = escapeHtml(site.assets);
  return page(site, {
    title: 'GraphiQL',
    // The editor writes its theme into style elements, and its fonts and icons are data URLs.
    policy: [
      "script-src 'self'",
      "worker-src 'self'",
      "style-src 'self' 'unsafe-inline'",
      "img-src 'self' data:",
      'font-src data:',
    ],
    head: `<link rel="stylesheet" href="${assets}/vendor/graphiql.css">
<script defer src="${assets}/vendor/graphiql.js"></script>
<script type="module" src="${assets}/playground.js"></script>`,
    body: '<main id="playground"></main>',
  });
}

function page(site: Site, parts: { title: string; policy: string[]; head: string; body: string }): Response {
  const assets = escapeHtml(site.assets);
  const link = (title: string, href: string) =>
    `<a href="${escapeHtml(href)}"${title === parts.title ? ' aria-current="page"' : ''}>${title}</a>`;
  const html = `<!doctype html>
<html lang="en" data-endpoint="${escapeHtml(site.endpoint)}"${site.hasGraphiql ? ' data-graphiql' : ''}>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${parts.title} · Modelgate</title>
<link rel="icon" href="${assets}/icon.svg">
${parts.head}
<link rel="stylesheet" href="${assets}/shell.css">
</head>
<body>
<header class="bar">
<span class="brand"><img src="${assets}/icon.svg" alt="" width="22" height="22">Modelgate</span>
<nav>${site.hasMap ? link('Model map', './') : ''}${site.hasGraphiql ? link('GraphiQL', site.endpoint) : ''}</nav>
<form id="token-form">
<input id="token" type="password" placeholder="Bearer token" aria-label="Bearer token" autocomplete="off">
<button>Use token</button><button id="forget-token" type="button" hidden>Forget</button>
</form>
</header>
<noscript>This page needs JavaScript.</noscript>
${parts.body}
</body>
</html>
`;
  return new Response(html, {
    headers: {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': [...BASE_POLICY, ...parts.policy].join('; '),
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'same-origin',
      'cache-control': 'no-cache',
      vary: 'accept',
    },
  });
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
