import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { addFleet } from '../support/fleet.js';
import { Host } from '../support/host.js';

async function openPage(size, options) {
  const host = new Host();
  addFleet(host, size, options);
  await host.ok('fleet status --html fleet.html');
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({
    executablePath,
    args: ['--disable-quic', '--disable-background-networking', '--disable-component-update'],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  const [requests, errors] = [[], []];
  page.on('request', (request) => requests.push(request.url())).on('pageerror', (error) => errors.push(error));
  await page.goto(`file://${join(host.root, 'fleet.html')}`);
  return { page, requests, errors };
}

test('the page of 1,000 hosts stands alone, reads without colour, filters, and shows markup as text', async () => {
  const markup = `<img src=x onerror="document.title='x'">{{rows}}</i>`;
  const { page, requests, errors } = await openPage(1000, {
    description: markup,
    firstHost: `"><script>alert(1)</script>`,
  });
  const shown = () => page.locator('tbody tr:not([hidden]) th').allTextContents();
  expect((await page.locator('nav button').allInnerTexts()).map((text) => text.replace('\n', ' '))).toEqual([
    '✓ 860 in order',
    '✗ 20 drifted',
    '≠ 20 same name, other patches',
    '▼ 80 behind their series',
    '… 20 silent for over 7 days',
  ]);
  expect((await page.locator('tbody tr').first().innerText()).replace(/\s+/g, ' ')).toMatch(
    /^db0005 ✗ drifted \S+ ✗ ✓$/,
  );
  expect(await page.locator('.lineage i').allTextContents()).toContain(markup);

  await page.getByRole('button', { name: 'behind' }).click();
  expect(await shown()).toHaveLength(80);
  await page.getByRole('searchbox').fill('SCRIPT');
  expect([await shown(), await page.locator('output').innerText()]).toEqual([
    [`"><script>alert(1)</script>`],
    '1 of 1000 hosts',
  ]);
  expect([requests.length, errors, await page.locator('img').count(), await page.locator('script').count()]).toEqual([
    1,
    [],
    0,
    1,
  ]);
});

test.runIf(process.env.OHCTL_TEST_PICTURE)('the picture in the docs is taken', async () => {
  const { page } = await openPage(24);
  expect((await page.screenshot({ path: process.env.OHCTL_TEST_PICTURE })).length).toBeGreaterThan(0);
});
