import { readFileSync } from 'node:fs';
import t from 'tap';
import { Results } from '../../load/lib/results.js';
import { blocksOf, fillBlocks, PAGES, readPage } from '../../load/report/page.js';
import { writeTable } from '../../load/report/table.js';

const machine = { cpu: 'Some CPU', cores: 2, memoryGiB: 8, node: 'v20.0.0' };

function tableOf(t, add) {
  t.capture(console, 'log');
  const results = new Results();
  add(results);
  return writeTable(results.rows, 'npm run bench -- part', machine).trim().split('\n');
}

t.test('rows with the same contenders get a column each, and a ratio to the fastest peer', async (t) => {
  const table = tableOf(t, (results) => {
    results.addSpeedup('won', { us: 2, a: 9000, b: 2469 }, ['a', 'b']);
    results.addSpeedup('lost', { us: 6, a: 3, b: 9 }, ['a', 'b']);
    results.add('pause', { value: 12, suffix: ' ms' });
    t.throws(() => results.addSpeedup('best of ours', { us: 1, too: 2, a: 3 }, ['a']), /Which of us,too/);
  });
  t.strictSame(table, [
    '| Case | us, µs | a, µs | b, µs | Result |',
    '| --- | --: | --: | --: | --: |',
    '| won | 2 | 9,000 | 2,469 | 1,235x |',
    '| lost | 6 | 3 | 9 | 0.5x |',
    '| pause |  |  |  | 12 ms |',
    '',
    '`npm run bench -- part` on Some CPU, 2 cores, 8 GiB, Node v20.0.0.',
  ]);
});

t.test('other rows list their figures, and a ratio of rounds is that of the medians shown', async (t) => {
  const rounds = [1, 2, 3].map((a, i) => ({ a, b: [4, 1, 9][i] }));
  const table = tableOf(t, (results) => {
    results.addRounds('rounds', rounds, ['a', 'b']);
    results.add('size', { values: { c: 7 }, unit: 'MiB' });
  });
  t.strictSame(table.slice(2, 4), ['| rounds | 0.5x | a: 2; b: 4 (ms) |', '| size |  | c: 7 (MiB) |']);
});

t.test('only the blocks that have results are rewritten', async (t) => {
  const block = (names, text) => `<!-- results: ${names} -->\n${text}<!-- end -->\n`;
  const page = `# One\n${block('a:b c d', '')}prose\n## Two\n${block('e f', 'old\n')}`;
  const filled = fillBlocks(page, (script, parts) => (script === 'a:b' ? `$& ${parts}` : undefined));
  t.strictSame(blocksOf(filled), [
    { script: 'a:b', parts: ['c', 'd'], text: '$& c,d\n' },
    { script: 'e', parts: ['f'], text: 'old\n' },
  ]);
});

t.test("the docs' blocks name scripts that exist", async (t) => {
  const { scripts } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url)));
  const named = new Set(PAGES.flatMap((name) => blocksOf(readPage(name))).map(({ script }) => script));
  t.ok(named.size > 0);
  for (const script of named) t.match(scripts[script], /node (--\S+ )*load\/\S+\.js$/, script);
});
