import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { launch, openPage, skipBrowser } from './chromium.js';
import { LIBRARY, startSite, tokenFor, type Site } from './site.js';

describe.skipIf(skipBrowser)('the model map', () => {
  let site: Site;
  let browser: Browser;
  beforeAll(async () => {
    [site, browser] = await Promise.all([startSite(LIBRARY), launch()]);
  });
  afterAll(() => Promise.all([browser?.close(), site?.close()]));

  const card = (page: Page, name: string) => page.locator(`.card[data-model=${name}]`);
  const cards = async (page: Page) => (await page.locator('.card header button').allInnerTexts()).toSorted();
  async function giveToken(page: Page, token: string) {
    await page.getByLabel('Bearer token').fill(token);
    await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
  }
  async function openAsAdmin() {
    const { page } = await openPage(browser, site.url);
    await giveToken(page, await tokenFor('admin'));
    await card(page, 'Reader').waitFor();
    return page;
  }

  it("shows what the caller's role can see, and says when a token is refused", async () => {
    const { page } = await openPage(browser, site.url);
    await card(page, 'Book').waitFor();
    expect(await cards(page)).toEqual(['Author', 'Book']);
    expect(await page.content()).not.toMatch(/email|Loan/);

    await giveToken(page, 'not-a-token');
    await page
      .getByRole('alert')
      .getByText(/could not be shown.*token/)
      .waitFor();
    await page.getByRole('button', { name: 'Forget' }).click();
    await card(page, 'Book').waitFor();
  });

  it('draws keys, and each relation once with its cardinality', async () => {
    const page = await openAsAdmin();
    const links = await page.locator('.link').evaluateAll((nodes) =>
      nodes.map((node) => {
        const [parent, child] = [...node.querySelectorAll('.mark')].map((mark) => mark.classList[1]);
        return `${node.dataset.parent} ${parent} - ${child} ${node.dataset.child}`;
      }),
    );
    expect(links.toSorted()).toEqual([
      'Author one - many Book',
      'Author one - optional Portrait',
      'Author optional - many Author',
      'Book many - many Topic',
      'Book one - many Loan',
      'Notice base - none Letter',
      'Notice one - optional Letter',
      'Reader one - many Loan',
    ]);
    expect(await card(page, 'Loan').locator('.badge').allInnerTexts()).toEqual(['PK', 'FK', 'PK', 'FK']);
  });

  it('opens a query for each model clicked, and keeps comments as text', async () => {
    const page = await openAsAdmin();
    for (const name of await cards(page)) {
      await page.getByRole('button', { name: 'Fit' }).click();
      await card(page, name).getByRole('button').click();
      expect(await page.locator('#details pre').innerText()).toContain(`query Read${name} {`);
    }
    await page.locator('#results').getByText('Author', { exact: true }).click();
    const details = await page.locator('#details').innerText();
    expect(details).toContain(`<img src=x onerror="document.title='ran'">`);
    expect(details).toContain(`</p><script>document.title='ran'</script>`);
    expect(await page.locator('#details :is(img, script)').count()).toBe(0);
  });

  it('pans and zooms by mouse and by keys, and a drag is not a click', async () => {
    const page = await openAsAdmin();
    const box = async () => (await card(page, 'Book').boundingBox())!;
    const start = await box();
    await page.mouse.move(start.x + 30, start.y + 50);
    await page.mouse.down();
    await page.mouse.move(start.x + 90, start.y + 50, { steps: 3 });
    await page.mouse.up();
    expect((await box()).x).toBeCloseTo(start.x + 60, 0);
    expect(await page.locator('#details').isHidden()).toBe(true);
    await page.keyboard.press('ArrowRight');
    expect((await box()).x).toBeCloseTo(start.x - 20, 0);
    await page.mouse.wheel(0, -200);
    await expect.poll(async () => (await box()).width).toBeGreaterThan(start.width * 1.2);
    await page.keyboard.press('0');
    expect(await box()).toEqual(start);
  });

  it('finds a model by a field, with the keyboard alone', async () => {
    const page = await openAsAdmin();
    await page.keyboard.type('/joined at');
    expect(await page.locator('#results .name').allInnerTexts()).toEqual(['Reader']);
    await page.keyboard.press('ArrowDown');
    await page.keyboard.press('Enter');
    expect(await page.locator('#details h2').innerText()).toBe('Reader');
    await page.keyboard.press('Escape');
    expect(await page.locator('#details').isHidden()).toBe(true);
  });

  it('shows a large schema as an index, and a model with its neighbours a page at a time', async () => {
    const folder = await mkdtemp(join(tmpdir(), 'modelgate-map-'));
    onTestFinished(() => rm(folder, { recursive: true }));
    const parts = Array.from({ length: 49 }, (_, index) => `Part${100 + index}`);
    const schema = join(folder, 'schema.prisma');
    const blocks = [
      'datasource db {\nprovider = "postgresql"\n}',
      `model Hub {\nid Int @id\n${parts.map((name) => `of${name} ${name}[]`).join('\n')}\n}`,
      ...parts.map((name) => `model ${name} {\nid Int @id\nhub Hub @relation(fields: [id], references: [id])\n}`),
    ];
    await writeFile(schema, blocks.join('\n'));
    const large = await startSite({ schema });
    onTestFinished(large.close);

    const { page } = await openPage(browser, large.url);
    await page.locator('.tile[data-model=Part148]').click();
    expect(await cards(page)).toEqual(['Hub', 'Part148']);
    await card(page, 'Hub').getByRole('button').click();
    await page.getByRole('button', { name: 'Next' }).click();
    expect(await page.locator('#scope').innerText()).toContain('11–20 of 49');
    expect(await cards(page)).toEqual(['Hub', ...parts.slice(10, 20)]);
    await page.goBack();
    await card(page, 'Part100').waitFor();
    await page.getByRole('button', { name: 'All models' }).click();
    expect(await page.locator('.tile').count()).toBe(50);
  });
});
