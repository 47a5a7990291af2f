import { readFileSync } from 'node:fs';
import t from 'tap';
import { drawChart } from '../../load/report/chart.js';
import { blocksOf, fillBlocks, PAGES, readPage } from '../../load/report/page.js';
import { readRatios, writeTable } from '../../load/report/table.js';

const machine = { cpu: 'Some CPU', cores: 2, memoryGiB: 8, node: 'v20.0.0' };
const sides = { values: { us: 2, them: 3, other: 9 }, unit: 'µs', suffix: 'x', ours: 'us', peer: 'them' };
const rows = [
  { ...sides, name: 'fast & <small>', value: 1234.5, atLeast: 800, met: true },
  { ...sides, name: 'slow', value: 0.5, atLeast: 0.75, met: false },
  { ...sides, name: 'costly', value: 3, atMost: 4, met: true },
  { ...sides, name: 'untargeted loss', value: 0.9 },
  { ...sides, name: 'untargeted win', value: 7 },
  { name: 'pause', values: {}, unit: 'ms', value: 12, suffix: ' ms', atMost: 50, met: true },
];

t.test('a table gives back the ratios that have a target or that a peer wins', async (t) => {
  const table = writeTable(rows, 'npm run bench -- part', machine);
  t.match(table, '| slow | 0.5x | ≥ 0.75x, **missed** | us: 2; them: 3 (µs); **the peer wins** |');
  t.match(table, '`npm run bench -- part` on Some CPU, 2 cores, 8 GiB, Node v20.0.0.');
  t.strictSame(readRatios(table), [
    { name: 'fast & <small>', value: 1235, target: 800, isCost: false, missed: false, peerWins: false },
    { name: 'slow', value: 0.5, target: 0.75, isCost: false, missed: true, peerWins: true },
    { name: 'costly', value: 3, target: 4, isCost: true, missed: false, peerWins: true },
    { name: 'untargeted loss', value: 0.9, target: undefined, isCost: false, missed: false, peerWins: true },
  ]);
  const chart = drawChart([{ heading: 'All', ratios: readRatios(table) }]);
  t.match(chart, 'fast &amp; &lt;small>');
  t.match(chart, '≥ 0.75x missed, peer wins');
  t.notMatch(chart, /NaN|undefined/);
});

t.test('only the blocks that have results are rewritten', async (t) => {
  const block = (names, text) => `<!-- results: ${names} -->\n${text}<!-- end -->\n`;
  const page = `# One\n${block('a:b c d', '')}prose\n## Two\n${block('e f', 'old\n')}`;
  const filled = fillBlocks(page, (script, parts) => (script === 'a:b' ? `$& ${parts}` : undefined));
  t.strictSame(blocksOf(filled), [
    { script: 'a:b', parts: ['c', 'd'], text: '$& c,d\n', heading: 'One' },
    { script: 'e', parts: ['f'], text: 'old\n', heading: 'Two' },
  ]);
});

t.test("the docs' blocks name scripts that exist", async (t) => {
  const { scripts } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url)));
  const named = new Set(PAGES.flatMap((name) => blocksOf(readPage(name))).map(({ script }) => script));
  t.ok(named.size > 0);
  for (const script of named) t.match(scripts[script], /node (--\S+ )*load\/\S+\.js$/, script);
});
