import { Orthant } from 'orthant/client';
import t from 'tap';
import { drag, loadSamples, text } from './browser.js';
import { agreesWithCurl, serve, type, visit } from './visit.js';

const samples = await serve(t);
await loadSamples(samples);
const zips = new Orthant(samples).dataset('zips');
const number = (count) => count.toLocaleString('en-US');
const vendorFiles = (page) =>
  page.evaluate(() =>
    performance.getEntriesByType('resource').flatMap(({ name }) => /vendor\/(.*)/.exec(name)?.[1] ?? []),
  );

t.test('only places load the map, and without WebGL they keep the plot', async (t) => {
  const { page, faults } = await visit(t, `${samples}/#flights`);
  await text(page, '#legend', 'a cell');
  t.strictSame(await vendorFiles(page), ['d3.min.js']);
  await page.evaluate(() => {
    const { getContext } = HTMLCanvasElement.prototype;
    HTMLCanvasElement.prototype.getContext = function (kind) {
      return kind === '2d' ? getContext.call(this, kind) : null;
    };
  });
  await page.selectOption('#datasets', 'zips');
  await text(page, '#in-view', /^4\d,\d{3} points/);
  t.strictSame(await vendorFiles(page), ['d3.min.js']);
  t.strictSame(faults, []);
});

t.test('facets filter the map, a drag selects an area, and a reload keeps both', async (t) => {
  const { page, faults } = await visit(t, `${samples}/#zips`);
  await text(page, '#legend', 'a dot');
  const states = page.getByLabel('Values of state');
  const { groups } = await zips.group({ by: ['state'], limit: 2 });
  const filtered = page.waitForResponse(
    new RegExp(`\\.mvt\\?limit=\\d+&state.in=${groups.map(({ key }) => key.state)}$`),
  );
  for (const { key, count } of groups) await states.getByLabel(key.state + number(count)).check();
  t.equal(await agreesWithCurl(page), groups[0].count + groups[1].count);
  t.equal((await filtered).status(), 200);

  await page.click('#select-mode');
  await drag(page, page.locator('#plot'), [0.35, 0.2], [0.9, 0.9]);
  const count = await agreesWithCurl(page);
  t.ok(count > 0 && count < groups[0].count + groups[1].count, `${count}`);
  await page.click('#zoom-in');
  await page.waitForURL(/view=/);
  const bbox = /bbox=([^&']*)/.exec(await page.textContent('#curl'))[1];
  const [west, east, south, north] = /view=([^&]*)/.exec(page.url())[1].split(',').map(Number);
  const seen = await zips.count({
    bbox: [west, south, east, north],
    box: { state: { in: groups.map(({ key }) => key.state) } },
  });
  await page.reload();
  await text(page, '#legend', /dot/);
  t.match(await page.textContent('#curl'), `bbox=${bbox}&`);
  t.equal(await agreesWithCurl(page), count);
  const inView = Number((await text(page, '#in-view', /in view/)).replace(/\D/g, ''));
  t.ok(Math.abs(inView - seen.count) < 10, `${inView} in view, and ${seen.count} before`);
  t.equal(await states.getByRole('checkbox', { checked: true }).count(), 2);

  await page.getByLabel('Clear map area').click();
  await page.getByLabel('state is').fill('V');
  await states.getByLabel(/^VT/).waitFor();
  t.strictSame(faults, []);
});

t.test('behind a token and across the antimeridian, hovering shows the point', async (t) => {
  const token = 'token-0123456789';
  const url = await serve(t, ['--token', token]);
  await new Orthant(url, { token }).dataset('buoys').add([
    { name: '<b>Taveuni</b>', lat: -17, lon: 181 },
    { name: 'Nadi', lat: -18, lon: 177 },
  ]);
  const { page, faults } = await visit(t, `${url}/#buoys?view=171,191,-17.5,-16.5`);
  await type(page, 'Token', token);
  await text(page, '#legend', 'Each dot is one point');
  await text(page, '#in-view', '2 points');
  await page.locator('#plot').hover();
  t.match(await text(page, '[role=tooltip]', 'Taveuni'), /name<b>Taveuni<\/b>lat-17lon181/);
  await page.locator('#plot').hover({ position: { x: 20, y: 20 } });
  await page.locator('[role=tooltip]').waitFor({ state: 'hidden' });
  t.strictSame(faults, []);
});

t.test('places on both sides of the antimeridian are framed together, and ticked text keeps its spaces', async (t) => {
  const url = await serve(t);
  const points = [177, 179, -179, -178].map((lon, i) => ({ lat: -17 - i / 4, lon, kind: ['a', 'b '][i % 2] }));
  await new Orthant(url).dataset('fiji').add(points);
  const { page, faults } = await visit(t, `${url}/#fiji?in.kind=a&in.kind=b%20`);
  t.equal(await text(page, '#in-view', /in view/), '4 points in view');
  t.equal(await agreesWithCurl(page), 4);
  await page.click('#zoom-all');
  await page.waitForURL(/view=/);
  const [west, east] = /view=([^&]*)/.exec(page.url())[1].split(',').map(Number);
  t.ok(east - west > 5 && east - west < 10, `${west} to ${east}`);
  t.strictSame(faults, []);
});

t.test('the table sorts, and its pages follow the sort', async (t) => {
  const { page, faults } = await visit(t, `${samples}/#flights`);
  const { points } = await new Orthant(samples).dataset('flights').report({ sort: ['-delay'], limit: 51 });
  const firstId = (row) =>
    text(page, '#matches tbody tr:first-child td:first-child', new RegExp(`^${points[row]._id}$`));
  await page.getByRole('button', { name: 'delay', exact: true }).click();
  await page.getByRole('button', { name: 'delay ↑' }).click();
  await firstId(0);
  await page.waitForURL(/sort=-delay/);
  await page.reload();
  await firstId(0);
  await page.click('#next-page');
  await firstId(50);
  t.strictSame(faults, []);
});
