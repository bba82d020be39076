import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { type Browser, chromium, type Page } from 'playwright-core';
import { eventually } from './eventually';

const AXE = readFileSync(require.resolve('axe-core/axe.min.js'), 'utf8');

/** Real Chromium for a file's tests. A test fails if a page logs an error or calls another origin. */
export function browserForSuite() {
  let browser: Browser;
  let faults: string[];
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: execFileSync('sh', ['-c', 'command -v chromium'], {
        encoding: 'utf8',
      }).trim(),
      args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--no-proxy-server'],
    });
  });
  beforeEach(() => void (faults = []));
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    expect(faults).toEqual([]);
  });
  afterAll(() => browser.close());

  /** Chromium logs every refused request as an error, so a test names the statuses that it provokes. */
  return async (
    url: string,
    { refusals = [] as (number | string)[], ...options }: Record<string, any> = {},
  ) => {
    const page = await (
      await browser.newContext({ reducedMotion: 'reduce', ...options })
    ).newPage();
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('dialog', (dialog) => faults.push(`A dialog said ${dialog.message()}`));
    page.on(
      'request',
      (request) =>
        request.url().startsWith(new URL(url).origin) || faults.push(`It called ${request.url()}`),
    );
    page.on('console', (message) => {
      const isProvoked =
        message.text().startsWith('Failed to load') &&
        refusals.some((status) => message.text().includes(String(status)));
      if (message.type() === 'error' && !isProvoked)
        faults.push(`${message.text()} ${message.location().url}`);
    });
    await page.goto(url);
    return page;
  };
}

/** Once the page has loaded: no serious finding of axe's, and nothing wider than the window. */
export async function expectAccessible(page: Page) {
  await page.getByRole('heading', { level: 1 }).waitFor();
  await page.evaluate(AXE);
  // Colours that are still fading in have no true contrast.
  await eventually(async () => {
    expect(await page.getByLabel('Loading').count()).toBe(0);
    const { violations }: any = await page.evaluate('axe.run({ resultTypes: ["violations"] })');
    const serious = violations.filter(({ impact }) => ['serious', 'critical'].includes(impact));
    expect(
      serious.flatMap(({ id, nodes }) =>
        nodes.map(({ html, failureSummary }) => `${page.url()} ${id}: ${html} ${failureSummary}`),
      ),
    ).toEqual([]);
  }, 15_000);
  expect([
    page.url(),
    await page.evaluate('document.documentElement.scrollWidth <= innerWidth'),
  ]).toEqual([page.url(), true]);
}

export const press = (scope: Pick<Page, 'getByRole'>, name: string) =>
  scope.getByRole('button', { name, exact: true }).click();

export const shows = (scope: Pick<Page, 'getByText'>, text: string | RegExp) =>
  scope.getByText(text).first().waitFor();

/** By label, which a required field ends with an asterisk. */
export async function fillIn(
  scope: Pick<Page, 'getByLabel'>,
  fields: Record<string, string | number>,
) {
  for (const [label, value] of Object.entries(fields)) {
    await scope
      .getByLabel(new RegExp(`^${label.replace(/[()]/g, '\\$&')}( \\*)?$`))
      .first()
      .fill(String(value));
  }
}
