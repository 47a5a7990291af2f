import { readFileSync } from 'node:fs';
import { Orthant } from 'orthant/client';
import t from 'tap';
import { DATA, drag, loadSamples, text } from './browser.js';
import { agreesWithCurl, serve, type, visit } from './visit.js';

async function dropFile(page, name, content) {
  const dataTransfer = await page.evaluateHandle(
    ([name, content]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([content], name));
      return transfer;
    },
    [name, content],
  );
  await page.dispatchEvent('body', 'drop', { dataTransfer });
}

const samples = await serve(t);
await loadSamples(samples);

t.test('from the empty state to a typed box', async (t) => {
  const url = await serve(t);
  const { page, faults } = await visit(t, url);
  await page.getByText('Drop a file here').waitFor();
  await page.setInputFiles('#file', `${DATA}/zipcodes.csv`);
  t.match(await text(page, '#upload-fields', /county/), 'zip_codestring00501');
  t.ok(await page.getByLabel('Index latitude').isChecked());
  await page.selectOption('#upload-key', 'zip_code');
  await page.selectOption('#upload-structure', 'layered-range-tree');
  await page.click('#upload-submit');
  await text(page, '#count', '42,049');
  t.match(await new Orthant(url).datasets(), [{ name: 'zipcodes', key: 'zip_code', structure: 'layered-range-tree' }]);

  for (const [label, value] of [
    ['latitude from', '40'],
    ['latitude to', '41'],
    ['longitude from', '-75'],
    ['longitude to', '-73'],
  ]) {
    await type(page, label, value);
  }
  t.equal(await agreesWithCurl(page), 995);
  await type(page, 'state is', 'NY');
  t.equal(await agreesWithCurl(page), 506);
  t.match(await page.textContent('#explain'), /s on layered-range-tree: \d+ nodes? visited/);
  await text(page, '#shown', '1–50 of 506');
  t.equal(await page.locator('#matches tbody tr', { hasText: 'NY' }).count(), 50);
  await text(page, '#in-view', '506 points');

  await type(page, 'latitude from', 'forty');
  t.match(await text(page, '#notice', /forty/), /latitude/);
  await type(page, 'latitude from', '40');
  await page.locator('#notice').waitFor({ state: 'hidden' });
  t.strictSame(faults, []);
});

t.test('the curl line follows the selection while an answer is awaited', async (t) => {
  const { page } = await visit(t, `${samples}/#flights`);
  await text(page, '#count', '200,000');
  await page.route('**/batch', () => {});
  await type(page, 'delay from', '10');
  await type(page, 'delay to', '20');
  t.match(await page.textContent('#curl'), "delay=10..20'");
});

t.test('a late answer neither brings back an error that was put right, nor offers its next page', async (t) => {
  const { page } = await visit(t, `${samples}/#flights`);
  await text(page, '#shown', '1–50 of 200,000');
  const held = new Promise((resolve) =>
    page.route('**/report', (route) => {
      const { box, limit } = route.request().postDataJSON();
      return limit === 50 && box.delay[0] === 'late' ? resolve(route) : route.fallback();
    }),
  );
  await type(page, 'delay from', 'late');
  await text(page, '#notice', /late/);
  t.ok(await page.isDisabled('#next-page'));
  await type(page, 'delay from', '300');
  await page.locator('#notice').waitFor({ state: 'hidden' });
  await (await held).continue();
  await text(page, '#shown', '1–50 of 141');
  t.ok(await page.isEnabled('#next-page'));
  await page.locator('#notice').waitFor({ state: 'hidden' });
});

t.test('a first visit offers a sample, and notices points that curl has sent', async (t) => {
  const url = await serve(t);
  const { page, faults } = await visit(t, url);
  await page.click('#load-sample');
  await text(page, '#count', '3,376');
  await new Orthant(url).dataset('airports').drop();
  await page.reload();
  const [, body, target] = /-d '(.*)' '(.*)'/.exec(await text(page, '#first-curl', 'curl'));
  await fetch(target, { method: 'POST', body, headers: { 'content-type': 'application/x-www-form-urlencoded' } });
  await text(page, '#matches', 'Oslo');
  t.strictSame(faults, []);
});

t.test('the view and the selection outlive a reload; the table pages; the selection downloads', async (t) => {
  const { page, faults } = await visit(t, `${samples}/#flights`);
  await page.selectOption('#y-field', 'delay');
  const whole = await text(page, '#in-view', /in view/);
  await page.click('#zoom-in');
  await page.locator('#in-view', { hasNotText: whole }).waitFor();
  const ticks = await page.locator('#plot .axis').allTextContents();
  await type(page, 'delay from', '300');
  const count = await agreesWithCurl(page);
  await page.waitForURL(/#flights\?x=distance&y=delay&view=.*&from.delay=300$/);
  await page.reload();
  await text(page, '#in-view', /in view/);
  t.equal(await agreesWithCurl(page), count);
  t.equal(await page.getByLabel('delay from').inputValue(), '300');
  t.strictSame(await page.locator('#plot .axis').allTextContents(), ticks);

  const { points } = await new Orthant(samples).dataset('flights').report({ box: { delay: [300, null] } });
  const firstRow = () => page.locator('#matches tbody tr').first().locator('td').allTextContents();
  await page.click('#next-page');
  await text(page, '#shown', `51–100 of ${count}`);
  t.strictSame(await firstRow(), Object.values(points[50]).map(String));
  await page.click('#previous-page');
  await text(page, '#shown', '1–50');
  t.ok(await page.isDisabled('#previous-page'));

  await page.selectOption('#download-format', 'ndjson');
  const [file] = await Promise.all([page.waitForEvent('download'), page.click('#download')]);
  t.equal(file.suggestedFilename(), 'flights.ndjson');
  t.strictSame(
    readFileSync(await file.path(), 'utf8')
      .trim()
      .split('\n')
      .map(JSON.parse),
    points,
  );
  t.strictSame(faults, []);
});

t.test('dragging, brushing, panning and zooming', async (t) => {
  const { page, faults } = await visit(t, `${samples}/#flights`);
  const inView = await text(page, '#in-view', /in view/);
  const painted = await page.$eval('#plot canvas', (canvas) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((value, i) => i % 4 === 3 && value > 0).length / (data.length / 4);
  });
  t.ok(painted > 0.3 && painted < 1, `${painted} of the plot is painted`);

  const plot = page.locator('#plot');
  const ticks = () => page.locator('#plot .axis').allTextContents();
  const before = await ticks();
  await drag(page, plot, [0.25, 0.4], [0.5, 0.7]);
  await page.mouse.move(700, 200);
  t.strictSame(await ticks(), before, 'drawing a box does not move the view');
  t.match(await page.textContent('#curl'), /distance=[\d.]+\.\.[\d.]+&time=/);
  const boxed = await agreesWithCurl(page);
  await page.getByLabel('Histogram of delay').locator('.overlay').waitFor();
  await drag(page, page.getByLabel('Histogram of delay'), [0.1, 0.3], [0.4, 0.3]);
  const brushed = await agreesWithCurl(page);
  t.ok(brushed > 0 && brushed < boxed && boxed < 200_000, `${brushed} of ${boxed}`);
  await page.locator('#in-view', { hasNotText: inView }).waitFor();

  await page.click('#pan-mode');
  await drag(page, plot, [0.8, 0.5], [0.4, 0.5]);
  t.notSame(await ticks(), before);
  t.equal(await agreesWithCurl(page), brushed, 'panning does not change the box');
  await page.click('#clear-box');
  await page.click('#zoom-all');
  await text(page, '#in-view', '200,000 points');
  await plot.hover();
  await page.mouse.wheel(0, -2500);
  await text(page, '#legend', 'Each dot is one point');
  t.strictSame(faults, []);
});

t.test('compare, then rebuild', async (t) => {
  const url = await serve(t);
  const dataset = new Orthant(url).dataset('small');
  await dataset.add(Array.from({ length: 500 }, (_, x) => ({ x, y: x % 23 })));
  const { page, faults } = await visit(t, url);
  await text(page, '#count', '500');
  await page.click('#compare');
  await page.getByLabel('Rebuild as quadtree').click({ timeout: 120_000 });
  await text(page, '#explain', 'on quadtree');
  t.ok((await page.locator('.trial').count()) >= 11);
  t.equal(await page.locator('.trial.best').count(), 1);
  t.equal((await dataset.describe()).structure, 'quadtree');
  t.strictSame(faults, []);
});

t.test("a dropped file's doubts are put in words, its dates plot, and its text stays text", async (t) => {
  const { page, faults } = await visit(t, await serve(t));
  await page.getByText('Drop a file here').waitFor();
  const markup = '<img src=x onerror=alert(1)>';
  await dropFile(page, 'visits.csv', `day,limit,<b>note</b>\n03/04/2020,5,${markup}\n05/06/2021,7,it's\n`);
  await text(page, '#upload-error', /dateOrder/);
  await page.fill('#upload-options', 'dateOrder=dmy');
  await page.keyboard.press('Tab');
  await text(page, '#upload-fields', '2020-04-03');
  await page.click('#upload-submit');
  await text(page, '#in-view', '2 points');
  await text(page, '#matches', markup);
  t.equal(await page.locator('#workspace img, #workspace b, #upload img').count(), 0);
  await type(page, 'day from', '2021-01-01');
  await type(page, 'limit to', '9');
  await type(page, '<b>note</b> is', "it's");
  t.equal(await agreesWithCurl(page), 1);
  t.strictSame(faults, []);
});

t.test('it asks for a token, and for a better one to write', async (t) => {
  const [write, read] = ['write-0123456789', 'read-0123456789'];
  const url = await serve(t, ['--token', write, '--read-token', read]);
  await new Orthant(url, { token: write }).dataset('a').add([{ x: 1, y: 2 }]);
  const { page, faults } = await visit(t, url);
  await type(page, 'Token', 'wrong');
  await text(page, '#token-reason', 'not accepted');
  await type(page, 'Token', read);
  await text(page, '#count', '1');
  t.match(await page.textContent('#curl'), 'Bearer $ORTHANT_TOKEN');
  t.notMatch(await page.content(), read);
  await page.click('#compare');
  await text(page, '#token-reason', 'only reads');
  t.strictSame(faults, []);
});

t.test('it fits a phone', async (t) => {
  const { page, faults } = await visit(t, `${samples}/#zips`, {
    viewport: { width: 360, height: 740 },
    hasTouch: true,
  });
  await text(page, '#in-view', /in view/);
  t.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  t.strictSame(faults, []);
});

t.test('the API docs run a request, offline and under the policy', async (t) => {
  const policy = (await fetch(samples)).headers.get('content-security-policy');
  t.match(policy, "default-src 'none'");
  t.notMatch(policy, /unsafe|\*/);
  const { page, faults } = await visit(t, `${samples}/docs/`);
  await page.getByText('List the datasets').click();
  await page.getByRole('button', { name: 'Execute' }).click();
  t.match(await text(page, '.live-responses-table', /flights/), '42049');
  t.strictSame(faults, []);
});
