// Installs the package outside the checkout, from a tarball and from a git URL, and uses each part of it there.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { startProcess } from '../cli/process.js';

const DATA = resolve('node_modules/vega-datasets/data');
const scratch = mkdtempSync(join(tmpdir(), 'orthant-package-'));
t.teardown(() => rmSync(scratch, { recursive: true, force: true }));
t.setTimeout(900_000);

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

function tarball() {
  const name = run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch).trim().split('\n').at(-1);
  return join(scratch, name);
}

for (const [kind, source] of Object.entries({ tarball, git: () => `git+${pathToFileURL('.')}` })) {
  t.test(`installed from ${kind}`, { timeout: 450_000 }, async (t) => {
    const home = join(scratch, kind);
    mkdirSync(home);
    writeFileSync(join(home, 'package.json'), '{"type":"module"}');
    run(home, 'npm', 'install', '--prefer-offline', source());
    const { packages } = JSON.parse(readFileSync(join(home, 'package-lock.json')));
    const scripted = Object.keys(packages).filter((path) => packages[path].hasInstallScript);
    t.strictSame(scripted, [], 'nothing runs at install time');
    t.notOk(existsSync(join(home, 'node_modules/typescript')));

    const cli = join(home, 'node_modules/.bin/orthant');
    const server = await startProcess([join(DATA, 'zipcodes.csv'), '--key', 'zip_code'], { cli, cwd: home });
    t.teardown(() => server.stop());
    const orthant = (...args) => run(home, cli, ...args, '--url', server.url);
    t.equal(orthant('count', 'zipcodes', 'latitude=40..41', 'longitude=-75..-73'), '995\n');
    t.match(orthant('load', join(DATA, 'flights-200k.arrow'), '--dimensions', 'distance,time'), '200000 inserted');

    for (const page of ['/', '/docs']) {
      const html = await (await fetch(server.url + page)).text();
      const assets = [...html.matchAll(/<(?:script|link)[^>]* (?:src|href)="([^":]+)"/g)].map(([, path]) => path);
      t.ok(assets.length > 0, `${page} has assets`);
      for (const asset of assets) t.equal((await fetch(new URL(asset, server.url + page))).status, 200, asset);
    }

    cpSync('test/package/consumer.ts', join(home, 'consumer.ts'));
    const types = ['--typeRoots', resolve('node_modules/@types'), '--types', 'node'];
    const strictly = ['--strict', '--module', 'nodenext', '--target', 'es2022', ...types];
    run(home, resolve('node_modules/.bin/tsc'), ...strictly, 'consumer.ts');
    const used = JSON.parse(run(home, process.execPath, 'consumer.js', server.url));
    t.strictSame(used, { inIndex: 2, exists: true, first: '00501', code: 'invalid-request' });
  });
}
