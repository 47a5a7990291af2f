// A real Chromium on a service of its own. CHROMIUM names the program, if it is not `chromium` on the PATH.
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { Orthant } from 'orthant/client';
import { chromium } from 'playwright-core';

export const DATA = 'node_modules/vega-datasets/data';

/** BROWSER_LATENCY holds each request back by up to so many milliseconds, which shows up a test that races the page. */
const MOST_DELAY = Number(process.env.BROWSER_LATENCY ?? 0);
/** The page may have closed meanwhile. */
const delayed = (route) => route.continue().catch(() => {});

export function launch() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!executablePath) throw new Error('Install Chromium, or name it in the variable CHROMIUM.');
  return chromium.launch({
    executablePath,
    args: ['--use-angle=swiftshader', '--enable-unsafe-swiftshader', '--disable-quic'],
  });
}

/** `faults` collects script errors, breaches of the content policy, and requests to anywhere but the service. */
export async function openPage(browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1366, height: 800 }, ...options });
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('console', (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
  page.on(
    'request',
    (request) =>
      /^http/.test(request.url()) &&
      new URL(request.url()).origin !== new URL(url).origin &&
      faults.push(request.url()),
  );
  if (MOST_DELAY > 0) await page.route('**/v1/**', (route) => setTimeout(delayed, MOST_DELAY * Math.random(), route));
  await page.goto(url);
  return { page, faults };
}

export async function loadSamples(url) {
  const orthant = new Orthant(url);
  await orthant.dataset('zips').replace(readFileSync(`${DATA}/zipcodes.csv`), { key: 'zip_code' });
  await orthant
    .dataset('flights')
    .replace(readFileSync(`${DATA}/flights-200k.json`), { dimensions: ['distance', 'time'] });
}

/** Waits until an element's text matches, and returns it. */
export function text(page, selector, hasText) {
  return page.locator(selector, { hasText }).textContent();
}

/** Drags between two places in an element, each given as shares of its width and height. */
export async function drag(page, locator, from, to) {
  await locator.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await locator.boundingBox();
  await page.mouse.move(x + from[0] * width, y + from[1] * height);
  await page.mouse.down();
  await page.mouse.move(x + to[0] * width, y + to[1] * height, { steps: 4 });
  await page.mouse.up();
}
