import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium, type Browser, type Page } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';

const executablePath = ['chromium', 'chromium-browser', 'google-chrome']
  .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
  .find((path) => existsSync(path));

export const skipBrowser = !executablePath && process.env.CI !== 'true';
if (skipBrowser) console.warn('Skipping the browser tests: there is no chromium on PATH.');

export function launch(): Promise<Browser> {
  if (!executablePath) throw new Error('With CI=true, chromium must be on PATH.');
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
}

/** A page in a fresh profile. Its test fails if it throws, breaks its security policy or asks another origin. */
export async function openPage(browser: Browser, url: string): Promise<{ page: Page; requested: string[] }> {
  const context = await browser.newContext({ viewport: { width: 1400, height: 900 } });
  context.setDefaultTimeout(60_000);
  const requested: string[] = [];
  const faults: string[] = [];
  context.on('request', (request) => requested.push(request.url()));
  context.on('weberror', (error) => faults.push(error.error().message));
  context.on('console', (message) => {
    if (/Content Security Policy|web worker/i.test(message.text())) faults.push(message.text());
  });
  context.on('response', (response) => {
    if (response.status() === 404) faults.push(`Not found: ${response.url()}`);
  });
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
    expect(new Set(requested.map((address) => new URL(address).origin))).toEqual(new Set([new URL(url).origin]));
  });
  const page = await context.newPage();
  await page.goto(url);
  return { page, requested };
}
