import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { openStore } from '../../dist/storage/open.js';
import { scratchFolder, silent } from './follower.js';

const open = (dataDir) => openStore({ dataDir, logger: silent });

async function holder(t, dataDir) {
  const script = `
    const { openStore } = await import(${JSON.stringify(import.meta.resolve('../../dist/storage/open.js'))});
    await openStore({ dataDir: process.argv[1], logger: console });
    console.log('held');
    process.stdin.resume();`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', script, dataDir], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  t.teardown(() => child.kill('SIGKILL'));
  await once(child.stdout, 'data');
  return child;
}

for (const [title, inner] of [
  ['a short path', 'data'],
  ['a path too long for a socket', join('x'.repeat(120), 'y'.repeat(120))],
]) {
  t.test(`${title}: in use while its holder lives, and free straight after kill -9`, async (t) => {
    const folder = scratchFolder(t);
    const dataDir = join(folder, inner);
    const child = await holder(t, dataDir);
    await t.rejects(open(dataDir), { message: `${dataDir} is in use by process ${child.pid}` });
    symlinkSync(dataDir, join(folder, 'alias'));
    await t.rejects(open(join(folder, 'alias')), /in use/);
    child.kill('SIGKILL');
    await (await open(dataDir)).close();
    t.same(readdirSync(dataDir), ['orthant.json']);
  });
}

t.test('a holder that is frozen still holds', async (t) => {
  const dataDir = scratchFolder(t);
  const child = await holder(t, dataDir);
  child.kill('SIGSTOP');
  setTimeout(() => child.kill('SIGCONT'), 1200);
  await t.rejects(open(dataDir), /in use/);
});

t.test('of many that start at once, exactly one gets the folder', async (t) => {
  const dataDir = scratchFolder(t);
  for (let round = 0; round < 5; round++) {
    const results = await Promise.allSettled(Array.from({ length: 6 }, () => open(dataDir)));
    const winners = results.flatMap(({ value }) => value ?? []);
    t.equal(winners.length, 1);
    t.ok(results.every(({ value, reason }) => value || /in use/.test(reason.message)));
    await winners[0].close();
  }
});

t.test('a path that cannot be a folder is explained', async (t) => {
  const file = join(scratchFolder(t), 'file');
  writeFileSync(file, '');
  await t.rejects(open(file), /cannot be used.*--data-dir/);
});
