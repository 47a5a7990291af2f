// Runs the curl lines of docs/querying.md against a server, and holds each to the answer printed under it.
import { execFile, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import t from 'tap';
import { openApi } from '../../http/api.js';

const ROOT = new URL('../../../', import.meta.url);
const skip = spawnSync('sh', ['-c', 'curl --version']).status !== 0 && 'curl is not installed';

t.test('the examples give the answers that the page shows', { skip }, async (t) => {
  const { listen } = await openApi(t);
  const env = { ...process.env, API: `${await listen()}/v1/datasets` };
  const page = readFileSync(new URL('docs/querying.md', ROOT), 'utf8');
  const examples = [...page.matchAll(/^(curl .*(?:\n {2}.*)*)((?:\n# .*)*)/gm)];
  const variables = page.match(/^[A-Z]+='.*'$/gm).join('\n');
  t.ok(examples.length > 20);
  for (const [, line, shown] of examples) {
    const command = `${variables}\n${line.replace(/ -o \S+/, '')} --silent --fail --noproxy '*'`;
    const { stdout } = await promisify(execFile)('sh', ['-c', command], { env, cwd: fileURLToPath(ROOT) });
    if (shown) t.same(rounded(stdout), rounded(shown.replaceAll('\n# ', '')), line.split('\n')[0]);
  }
});

/** The last digits of a sine differ between releases of Node, and so does a cursor that holds a distance. */
function rounded(json) {
  return JSON.parse(json, (key, value) => {
    if (key === 'next') return value !== null;
    return typeof value === 'number' ? Number(value.toPrecision(10)) : value;
  });
}
