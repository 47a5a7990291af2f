import { Orthant } from 'orthant/client';
import t from 'tap';
import { seeded } from '../index/seeded.js';
import { drag, text } from './browser.js';
import { agreesWithCurl, serve, type, visit } from './visit.js';

const url = await serve(t);
const random = seeded(1);
const START = Date.parse('2018-02-01T00:00:00Z');
const points = Array.from({ length: 60_000 }, (_, i) => ({
  whole: random.int(40),
  tenths: random.int(150) / 10,
  spiky: i < 3 ? 1e12 : i < 5 ? -9999 : 100 * random(),
  time: START + random.int(7 * 86_400_000),
  lat: 180 * random() - 90,
  lon: 360 * random() - 180,
}));
await new Orthant(url).dataset('a').add(points, { dimensions: ['whole', 'tenths'] });

t.test('a field that moves in steps draws no stripes', async (t) => {
  const { page, faults } = await visit(t, `${url}/#a?x=whole&y=tenths&view=2,30,1,14`);
  await text(page, '#legend', 'a cell');
  const blank = await page.$eval('#plot canvas', (canvas) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((value, i) => i % 4 === 3 && value === 0).length / (data.length / 4);
  });
  t.ok(blank < 0.01, `${blank} of the plot is blank`);
  for (const field of ['whole', 'tenths']) {
    const heights = await barHeights(page, field);
    t.ok(Math.min(...heights) > 0.85 * Math.max(...heights), `${field}: ${heights}`);
  }
  t.strictSame(faults, []);
});

async function barHeights(page, field, which = ':not(.tail)') {
  const bars = page.getByLabel(`Histogram of ${field}`).locator(`.bars rect${which}`);
  await bars.first().waitFor({ state: 'attached' });
  return bars.evaluateAll((all) => all.map((bar) => Number(bar.getAttribute('height'))));
}

t.test('outliers do not squash a histogram, and can be brushed at its ends', async (t) => {
  const { page } = await visit(t, `${url}/#a`);
  t.ok((await barHeights(page, 'spiky')).filter((height) => height > 20).length > 45);
  const chart = page.getByLabel('Histogram of spiky');
  t.match(await chart.locator('title').textContent(), /2 points below.*\n3 points above/);
  await drag(page, chart, [0.94, 0.3], [0.999, 0.3]);
  t.equal(await agreesWithCurl(page), 3);
});

t.test('latitudes end at the poles', async (t) => {
  const { page } = await visit(t, `${url}/#a?x=whole&y=lat`);
  await text(page, '#in-view', /in view/);
  await page.click('#zoom-out');
  const ticks = await page.locator('#plot .axis').last().locator('.tick').allTextContents();
  t.ok(ticks.length > 2 && ticks.every((tick) => Math.abs(Number(tick.replace('−', '-'))) <= 90), `${ticks}`);
});

t.test('numbers that are times show as times, and take them', async (t) => {
  const { page } = await visit(t, `${url}/#a?x=time&y=whole`);
  await text(page, '#plot .axis', /Feb|Sat/);
  await text(page, '#aggregates', /time2018-02-012018-02-0\d2018-02-07–/);
  await text(page, '#matches', new Date(points[0].time).toISOString());
  t.notMatch(await page.textContent('#workspace'), /e\+12/);
  await type(page, 'time to', '2018-02-02');
  t.equal(await agreesWithCurl(page), points.filter(({ time }) => time < START + 2 * 86_400_000).length);
  t.equal(await page.getByLabel('time to').inputValue(), '2018-02-02T23:59:59.999Z');
});

t.test('the count and the picture follow outside writes', async (t) => {
  const fleet = new Orthant(url).dataset('moving');
  await fleet.add(
    [1, 5, 9].map((id) => ({ id, x: id, y: id })),
    { key: 'id' },
  );
  const { page, faults } = await visit(t, `${url}/#moving?view=0,10,0,10`);
  await text(page, '#in-view', /^3 /);
  await fleet.add([{ id: 2, x: 2, y: 2 }]);
  await text(page, '#count', /^4$/);
  await text(page, '#in-view', /^4 /);
  await fleet.patchPoint(1, { x: 5000 });
  await text(page, '#in-view', /^3 /);
  t.strictSame(faults, []);
});
