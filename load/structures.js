// `npm run bench:structures` measures every structure, and writes the tables under "Measured" in docs/structures.md.
// With STRUCTURES=a,b it measures those alone, and the other lines stay as they are.
import { readFileSync, writeFileSync } from 'node:fs';
import { structures } from '../dist/index/index.js';
import { runTable } from './index/costs.js';
import { runSpecialCases } from './index/special-cases.js';
import { figure, Results } from './lib/results.js';

const PAGE = new URL('../docs/structures.md', import.meta.url);
const TABLE = /(?:^\|.*\n)+/gm;
/** Of the rows of results that fill each table, in the page's order. */
const UNITS = ['cost', 'µs', 'µs a query'];

const lineOf = (cells) => `| ${cells.join(' | ')} |\n`;

function rewrite(table, rows) {
  if (rows.length === 0) return table;
  const headings = Object.keys(rows[0].values);
  const lines = structures.map(({ name }) => {
    const row = rows.find((each) => each.name === name);
    if (row) return lineOf([`\`${name}\``, ...Object.values(row.values).map(figure)]);
    return table.match(new RegExp(`^\\| \`${name}\` .*\n`, 'm'))?.[0] ?? '';
  });
  return [lineOf(['Structure', ...headings]), lineOf(['---', ...headings.map(() => '---:')]), ...lines].join('');
}

const results = new Results();
await runTable(results);
runSpecialCases(results);
if (results.rows.length === 0) throw new Error(`STRUCTURES names no structure: ${process.env.STRUCTURES}`);
const byTable = UNITS.map((unit) => results.rows.filter((row) => row.unit === unit));
const page = readFileSync(PAGE, 'utf8');
const start = page.indexOf('\n## Measured\n');
writeFileSync(
  PAGE,
  page.slice(0, start) + page.slice(start).replace(TABLE, (table) => rewrite(table, byTable.shift())),
);
console.log('Wrote docs/structures.md.');
