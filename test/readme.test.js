// Runs the README's curl lines as a reader would, and holds each to the answer printed under it.
import { execFile, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import t from 'tap';
import { startProcess } from './cli/process.js';

const skip = spawnSync('sh', ['-c', 'curl --version']).status !== 0 && 'curl is not installed';

t.test('the examples give the answers that the README shows', { skip }, async (t) => {
  const server = await startProcess();
  t.teardown(() => server.stop());
  const examples = [...readFileSync('README.md', 'utf8').matchAll(/^(curl .*)(?:\n# (\{.*))?/gm)];
  t.ok(examples.length >= 6);
  for (const [, line, shown] of examples) {
    const command = `${line.replace('localhost:8080', server.url)} --silent --fail --noproxy '*'`;
    const { stdout } = await promisify(execFile)('sh', ['-c', command]);
    if (shown) t.equal(stdout.trim(), shown, line);
  }
});

t.test('every link between the pages leads to a file and a heading', async (t) => {
  const pages = ['README.md', 'CONTRIBUTING.md', ...readdirSync('docs').map((name) => `docs/${name}`)];
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w\- ]/g, '')
      .replaceAll(' ', '-');
  const anchors = (path) =>
    [...readFileSync(path, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, heading]) => anchorOf(heading));
  for (const page of pages.filter((name) => name.endsWith('.md'))) {
    const links = [...readFileSync(page, 'utf8').matchAll(/\]\(([^):#]*)(?:#([^)]*))?\)/g)];
    const broken = links.filter(([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return !existsSync(target) || (anchor && !anchors(target).includes(anchor));
    });
    t.strictSame(
      broken.map(([link]) => link),
      [],
      page,
    );
  }
});
