// Takes the README's picture of the explorer. It needs a build, Chromium and port 8080.
import { drag, launch, loadSamples, openPage, text } from '../test/browser/browser.js';
import { startProcess } from '../test/cli/process.js';

const server = await startProcess(['--port', '8080']);
await loadSamples(server.url);
const browser = await launch();
const { page } = await openPage(browser, `${server.url}/#zips`, { viewport: { width: 1366, height: 780 } });
await text(page, '#legend', 'a dot');
await page.click('#select-mode');
await drag(page, page.locator('#plot'), [0.62, 0.29], [0.86, 0.54]);
await page.waitForTimeout(2000);
await page.screenshot({ path: 'docs/explorer.png' });
await browser.close();
await server.stop();
