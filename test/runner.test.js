// scripts/test.js must fail the run however a file goes wrong.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import t from 'tap';

const FAULTY = {
  fails: "t.test('a', async (t) => t.equal(1, 2));",
  throws: "t.pass(); throw new Error('at the top');",
  'is-killed': "t.pass(); t.end(); process.kill(process.pid, 'SIGKILL');",
  'exits-early': "t.pass(); t.test('a', async () => process.reallyExit(0));",
  'hides-its-exit-code': 't.fail(); t.end(); setTimeout(() => process.reallyExit(0), 200);',
  'never-resolves': "t.test('a', () => new Promise(() => {}));",
  'tests-nothing': '',
};

function run(t, bodies, env = {}) {
  const files = Object.entries(bodies).map(([name, body]) => [`${name}.js`, `import t from 'tap';\n${body}`]);
  const folder = t.testdir(Object.fromEntries(files));
  const args = ['scripts/test.js', 'quick', ...files.map(([name]) => join(folder, name))];
  return new Promise((resolve) => {
    execFile(process.execPath, args, { env: { PATH: process.env.PATH, ...env } }, (error, stdout) =>
      resolve({ code: error?.code ?? 0, stdout }),
    );
  });
}

t.test('a sound file passes', async (t) => {
  t.match(await run(t, { sound: 't.pass();' }), { code: 0, stdout: '1 of 1 files passed' });
});

t.test('each faulty file fails', async (t) => {
  t.match(await run(t, FAULTY), { code: 1, stdout: '\n0 of 7 files passed' });
});

t.test('a file that hangs is ended, and fails', async (t) => {
  const outcome = await run(
    t,
    { blocks: 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);' },
    { MOST_SECONDS: '1' },
  );
  t.match(outcome, { code: 1, stdout: 'Ended by SIGKILL after 1 s' });
});
