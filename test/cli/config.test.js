import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import t from 'tap';
import { chooseBinding } from '../../dist/cli/binding.js';
import { addServeFlags, toConfig } from '../../dist/cli/config.js';
import { readVariables } from '../../dist/cli/flags.js';
import { defaultBudget, defaultBuffered, usableMemory } from '../../dist/cli/memory-defaults.js';
import { duration, size } from '../../dist/cli/values.js';
import { DEFAULT_HTTP_OPTIONS } from '../../dist/http/options.js';
import { DEFAULT_LIMITS } from '../../dist/limits.js';

function configure(flags = '', variables = {}) {
  const command = addServeFlags(new Command().exitOverride().configureOutput({ writeErr() {} }));
  command.parse(flags.split(' ').filter(Boolean), { from: 'user' });
  readVariables(command, variables);
  return toConfig(command.opts());
}

t.test('defaults', async (t) => {
  const config = configure();
  t.has(config, { port: 8080, host: '127.0.0.1', store: { dataDir: './orthant-data' }, logLevel: 'info' });
  t.same(config.limits, DEFAULT_LIMITS);
  t.same(config.http, { ...DEFAULT_HTTP_OPTIONS, rateLimit: undefined });
});

t.test('every limit has its flag', async (t) => {
  const sizes = '--max-upload 1 --max-query-body 2 --max-nesting 3 --max-fields 4 --max-value 5';
  const { limits } = configure(
    `${sizes} --max-datasets 6 --max-bins 7 --max-groups 8 --max-vertices 9 --query-timeout 10`,
  );
  t.same(
    Object.keys(DEFAULT_LIMITS).map((name) => limits[name]),
    [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
  );
});

t.test('a flag wins over its variable, and ORTHANT_PORT over PORT', async (t) => {
  t.equal(configure('--port 1', { ORTHANT_PORT: '2', PORT: '3' }).port, 1);
  t.equal(configure('', { ORTHANT_PORT: '2', PORT: '3' }).port, 2);
  t.equal(configure('', { ORTHANT_PORT: '', PORT: '3' }).port, 3);
  t.equal(configure('', { ORTHANT_PORT: 'tcp://orthant:80' }).port, 8080);
  t.same(configure('--token a --token b,c', { ORTHANT_TOKEN: 'd' }).http.tokens, ['a', 'b,c']);
  t.same(configure('', { ORTHANT_READ_TOKEN: 'a b\n' }).http.readTokens, ['a', 'b']);
});

t.test('variables that are booleans', async (t) => {
  for (const [text, value] of Object.entries({ true: true, 1: true, YES: true, false: false, 0: false, '': false })) {
    const config = configure('', { ORTHANT_ALLOW_ANONYMOUS: text, ORTHANT_NO_PERSIST: text });
    t.same([config.allowAnonymous, config.store.dataDir === undefined], [value, value], text);
  }
  t.equal(configure('', { ORTHANT_PERSIST: 'false' }).store.dataDir, undefined);
  t.throws(() => configure('', { ORTHANT_ACCESS_LOG: 'maybe' }), /ORTHANT_ACCESS_LOG.*true or false/);
});

t.test('sizes, times, rates and lists', async (t) => {
  t.same(['512', '1kB', '1KiB', '1.5G', '2Gi', '32 MiB'].map(size), [512, 1000, 1024, 1.5 * 2 ** 30, 2 ** 31, 2 ** 25]);
  t.same(['250', '250ms', '1.5s', '2m'].map(duration), [250, 250, 1500, 120_000]);
  t.has(configure('--rate-limit 60/m --cors-origin HTTPS://A.example:443/,http://b:81 --cors-origin *').http, {
    rateLimit: { requests: 60, millis: 60_000 },
    corsOrigins: ['https://a.example', 'http://b:81', '*'],
  });
  t.has(configure('--nats nats://a,nats://b --nats-replicas 3 --datasets a*,b', { ORTHANT_NATS_TLS_CA: 'ca.pem' }), {
    store: { nats: { servers: ['nats://a', 'nats://b'], replicas: 3, tls: { caFile: 'ca.pem' } } },
    datasets: ['a*', 'b'],
  });
});

t.test('bad values are refused', async (t) => {
  const cases = {
    '--port 70000': /0 to 65535/,
    '--max-memory lots': /512MiB/,
    '--max-upload 0': /512MiB/,
    '--query-timeout 9999h': /30s/,
    '--rate-limit 5/day': /100\/s/,
    '--cors-origin example.com': /https:/,
    '--log-level loud': /debug/,
    '--token=': /empty/,
    '--token a --read-token a': /same as --token/,
    '--nats nats://a --no-persist': /Choose one/,
  };
  for (const [flags, message] of Object.entries(cases)) t.throws(() => configure(flags), message, flags);
  t.throws(() => configure('', { ORTHANT_LOG_LEVEL: 'loud' }), /ORTHANT_LOG_LEVEL/);
});

t.test("the memory budget follows a container's limit", async (t) => {
  t.same(
    [500, 0, 2 ** 64].map((container) => usableMemory(1000, container)),
    [500, 1000, 1000],
  );
  const limits = (mebibytes) => {
    const buffered = defaultBuffered(mebibytes * 2 ** 20);
    return [defaultBudget(mebibytes * 2 ** 20, buffered) / 2 ** 20, buffered / 2 ** 20];
  };
  t.same([256, 512, 1024, 10_240].map(limits), [
    [32, 32],
    [148, 64],
    [596, 128],
    [7168, 128],
  ]);
  t.capture(process, 'constrainedMemory', () => 512 * 2 ** 20);
  t.match(configure(), { maxMemory: 148 * 2 ** 20, http: { bufferedBytes: 64 * 2 ** 20 } });
  t.equal(configure('--max-buffered 16MiB').maxMemory, 196 * 2 ** 20);
});

t.test('beyond loopback there must be a token, or leave to do without', async (t) => {
  const bind = (flags) => chooseBinding(configure(flags));
  for (const host of ['0.0.0.0', '::', '192.0.2.1'])
    await t.rejects(bind(`--host ${host}`), /--token.*--allow-anonymous/);
  t.same(await bind('--host localhost'), { address: '127.0.0.1', hosts: [] });
  t.same(await bind('--host [::1] --allow-anonymous --allow-host A:80'), { address: '::1', hosts: ['a'] });
  t.same(await bind('--host 0.0.0.0 --allow-anonymous'), { address: '0.0.0.0', hosts: 'any' });
  t.same(await bind('--host 0.0.0.0 --read-token a'), { address: '0.0.0.0', hosts: 'any' });
});

t.test('--help describes every flag, and the page on running the service names no other', async (t) => {
  const page = readFileSync(new URL('../../docs/operations.md', import.meta.url), 'utf8');
  const described = addServeFlags(new Command()).options.map(({ long, description, hidden }) => {
    t.ok(description && !hidden, long);
    return long;
  });
  const named = page.match(/(?<=`)--[a-z-]+/g);
  t.ok(named.length > 20);
  t.same(
    named.filter((flag) => !described.includes(flag)),
    [],
  );
});
