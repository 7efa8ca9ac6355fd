import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { launch, openPage, skipBrowser } from './chromium.js';
import { LIBRARY, startSite, tokenFor, type Site } from './site.js';

const PATIENTLY = { timeout: 30_000 };

describe.skipIf(skipBrowser)('GraphiQL', () => {
  let site: Site;
  let browser: Browser;
  beforeAll(async () => {
    [site, browser] = await Promise.all([startSite(LIBRARY), launch()]);
    await site.gateway.bulk('Author', [{ id: 1, name: 'Author one', email: 'one@example.com' }]);
    await site.gateway.bulk('Book', [{ title: 'Book one', format: 'PAPER', authorId: 1 }]);
  });
  afterAll(() => Promise.all([browser?.close(), site?.close()]));

  const tabs = (page: Page) => page.locator('.graphiql-tab-button');
  const editor = (page: Page) => page.locator('.graphiql-query-editor .view-lines');
  const shown = (page: Page) => page.locator('.result-window').innerText();

  async function runTab(page: Page, name: string) {
    await tabs(page).filter({ hasText: name }).click();
    await editor(page).getByText(name, { exact: true }).waitFor();
    // GraphiQL takes in a new tab a moment after it shows it, and until then a click may run nothing.
    const { data, errors } = await vi.waitFor(async () => {
      const isAnswer = (response) => response.request().postData()?.includes(`"operationName":"${name}"`) ?? false;
      const [answer] = await Promise.all([
        page.waitForResponse(isAnswer, { timeout: 5000 }),
        page.locator('.graphiql-execute-button').click(),
      ]);
      return answer.json();
    }, PATIENTLY);
    expect(errors).toBeUndefined();
    await expect.poll(() => shown(page), PATIENTLY).toContain(Object.keys(data)[0]);
    return data;
  }

  it('opens the model clicked on the map with its token, and runs every example', async () => {
    const token = await tokenFor('admin');
    const { page, requested } = await openPage(browser, site.url);
    await page.getByLabel('Bearer token').fill(`Bearer ${token}`);
    await page.keyboard.press('Enter');
    await page.locator('.card[data-model=Reader]').waitFor();
    await page.locator('.card[data-model=Author]').click();
    await page.getByRole('link', { name: 'Open in GraphiQL' }).click();

    const names = ['ReadAuthor', 'NestedRead', 'Page', 'BulkUpsertDryRun'];
    await expect.poll(() => tabs(page).allInnerTexts(), PATIENTLY).toEqual(names);
    const [read, nested, paged, upsert] = [
      await runTab(page, 'ReadAuthor'),
      await runTab(page, 'NestedRead'),
      await runTab(page, 'Page'),
      await runTab(page, 'BulkUpsertDryRun'),
    ];
    expect(read.authors).toMatchObject([{ email: 'one@example.com' }]);
    expect(JSON.stringify(nested)).toMatch(/Author one.*Book one|Book one.*Author one/);
    expect(Object.values(paged)).toMatchObject([{ pageInfo: { hasNextPage: false } }]);
    expect(Object.values(upsert)).toMatchObject([{ inserted: 2, failed: 0 }]);
    expect((await site.gateway.execute('{ authorsCount }')).data).toEqual({ authorsCount: 1 });

    expect(requested.some((url) => url.endsWith('graphql-worker.js'))).toBe(true);
    expect([page.url(), ...requested].join()).not.toContain(token);
    expect(await page.evaluate(() => JSON.stringify(localStorage))).not.toContain(token);
  });

  it("keeps the user's own tabs, and replaces the examples when the role changes", async () => {
    const { page } = await openPage(browser, `${site.url}graphql?query=query Mine { authorsCount }`);
    await expect.poll(() => tabs(page).allInnerTexts(), PATIENTLY).toEqual(['Mine', 'NestedRead', 'Page']);
    expect(await runTab(page, 'Mine')).toEqual({ authorsCount: 1 });
    await page.waitForFunction(() => Object.keys(localStorage).some((key) => key.endsWith('tabState')));

    await page.getByLabel('Bearer token').fill(await tokenFor('admin'));
    await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
    const names = ['Mine', 'NestedRead', 'Page', 'BulkUpsertDryRun'];
    await expect.poll(() => tabs(page).allInnerTexts(), PATIENTLY).toEqual(names);
  });

  it('runs a subscription', async () => {
    const query = 'subscription Watch { bookChanged { row { title } } }';
    const { page } = await openPage(browser, `${site.url}graphql?query=${query}`);
    await editor(page).getByText('Watch').waitFor();
    await page.locator('.graphiql-execute-button').click();
    const change = 'mutation { updateBook(where: { id: 1 }, data: { isbn: "1" }) { id } }';
    await expect.poll(() => site.gateway.execute(change).then(() => shown(page)), PATIENTLY).toMatch(/Book\sone/);
  });
});
