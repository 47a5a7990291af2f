// `npm run bench:report -- FOLDER` puts saved results into the generated tables of the docs.
// A table that lacks results stays as it is.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { DOCS, fillBlocks, PAGES, readPage, resultsFile } from './report/page.js';
import { writeTable } from './report/table.js';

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
  return writeTable(byPart.flat(), command, machine);
}

for (const name of PAGES) writeFileSync(new URL(name, DOCS), fillBlocks(readPage(name), tableOf));
console.log(`Wrote ${PAGES.join(', ')} in docs/.`);
