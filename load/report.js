// `npm run bench:report -- FOLDER` puts saved results into the generated tables of the docs, and redraws the chart.
// A table that lacks results stays as it is. The chart is drawn from the tables, so the two always agree.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { drawChart } from './report/chart.js';
import { blocksOf, DOCS, fillBlocks, PAGES, readPage, resultsFile } from './report/page.js';
import { readRatios, writeTable } from './report/table.js';

const [folder] = process.argv.slice(2);
if (!folder || !existsSync(folder)) {
  console.error('Name the folder of results. Those of `npm run load:peers -- --json FILE` are load-peers.json in it.');
  process.exit(2);
}

function tableOf(script, parts) {
  const file = resultsFile(folder, script);
  const { machine, rows = [] } = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {};
  const byPart = parts.map((part) => rows.filter((row) => row.part === part));
  const command = `npm run ${script} -- ${parts.join(' ')}`;
  if (byPart.some((list) => list.length === 0)) {
    console.log(`Left as it was, for lack of results: ${command}`);
    return undefined;
  }
  for (const { name, met } of byPart.flat()) if (met === false) console.log(`Missed: ${name} (${command})`);
  return writeTable(byPart.flat(), command, machine);
}

for (const name of PAGES) writeFileSync(new URL(name, DOCS), fillBlocks(readPage(name), tableOf));
const groups = new Map();
for (const { heading, text } of blocksOf(readPage('performance.md'))) {
  groups.set(heading, { heading, ratios: [...(groups.get(heading)?.ratios ?? []), ...readRatios(text)] });
}
writeFileSync(new URL('performance.svg', DOCS), drawChart([...groups.values()]));
console.log(`Wrote ${PAGES.join(', ')} and performance.svg in docs/.`);
