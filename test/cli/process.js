/** Runs the built `orthant` command as a child process, for tests and benchmarks. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

const children = new Set();
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
});

/** The child sees none of this process's ORTHANT_ variables, and does not outlive it. */
function launch(args, { env, cwd, nodeArgs = [], cli = CLI }) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(ORTHANT_|PORT$|NODE_OPTIONS$)/.test(name));
  const child = spawn(process.execPath, [...nodeArgs, cli, ...args], {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
  });
  children.add(child);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const exited = once(child, 'close').then(([code]) => {
    children.delete(child);
    return code;
  });
  return { child, output, exited };
}

/** Runs a command to its end: `{ code, stdout, stderr }`. */
export async function runCommand(args, options = {}) {
  const { child, output, exited } = launch(args, options);
  child.stdin.end(options.input);
  return { code: await exited, ...output };
}

/**
 * Starts `orthant serve` on a free port of loopback, and waits until it is ready (with `ready: false`,
 * until it listens). It stores nothing unless `flags` has --data-dir or --nats. Rejects with the
 * child's output if it ends first. `stop` resolves to the exit code.
 */
export async function startProcess(flags = [], options = {}) {
  const stores = flags.includes('--data-dir') || flags.includes('--nats');
  const { child, output, exited } = launch(
    ['serve', '--port', '0', ...(stores ? [] : ['--no-persist']), ...flags],
    options,
  );
  const ended = exited.then((code) => {
    throw new Error(`orthant serve ended with ${code}: ${output.stderr}${output.stdout}`);
  });
  const url = await Promise.race([listening(child), ended]);
  while (options.ready !== false && !(await Promise.race([isReady(url), ended]))) await sleep(20);
  return {
    url,
    pid: child.pid,
    output,
    exited,
    /** The log so far, an object a line. */
    log: () => output.stdout.split('\n').slice(0, -1).filter(isLogLine).map(parse),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}

const isLogLine = (line) => line.startsWith('{');
const parse = (line) => JSON.parse(line);

/** The address is in the log, so the level must be info or lower. */
function listening(child) {
  return new Promise((resolve) => {
    createInterface({ input: child.stdout }).on('line', (line) => {
      const url = /Listening on (http:[^\s"]+)/.exec(line)?.[1];
      if (url) resolve(url);
    });
  });
}

function isReady(url) {
  return fetch(`${url}/readyz`).then(
    (response) => response.text().then(() => response.ok),
    () => false,
  );
}
