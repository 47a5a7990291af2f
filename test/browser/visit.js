// What the browser tests share: one Chromium a file, and services and pages that end with their test.
import t from 'tap';
import { startProcess } from '../cli/process.js';
import { launch, openPage, text } from './browser.js';

const browser = await launch();
t.teardown(() => browser.close());

export async function serve(t, flags) {
  const server = await startProcess(flags);
  t.teardown(() => server.stop());
  return server.url;
}

export async function visit(t, url, options) {
  const { page, faults } = await openPage(browser, url, options);
  t.teardown(() => page.close());
  return { page, faults };
}

export async function type(page, label, value) {
  await page.getByLabel(label, { exact: true }).fill(value);
  await page.keyboard.press('Enter');
}

/** Waits until the page shows what its own curl line answers, and returns that count. */
export async function agreesWithCurl(page) {
  const url = /'(http.*)'/.exec(await page.textContent('#curl'))[1];
  const { count } = await (await fetch(url)).json();
  await text(page, '#count', new RegExp(`^${count.toLocaleString('en-US')}$`));
  return count;
}
