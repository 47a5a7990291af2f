// Serves the US zip codes of the vega-datasets package from memory, and prints requests to try.
import { spawn } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';

const port = process.env.ORTHANT_PORT ?? process.env.PORT ?? '8080';
const origin = `http://127.0.0.1:${port}`;
const zips = `${origin}/v1/datasets/zips`;

const flags = ['--host', '127.0.0.1', '--port', port, '--no-persist'];
const server = spawn(process.execPath, ['dist/cli.js', 'serve', ...flags], { stdio: ['ignore', 'pipe', 'inherit'] });
server.on('exit', (code) => process.exit(process.exitCode ?? code ?? 1));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => server.kill('SIGTERM'));

// Its own log says when it listens. Polling the port could find another server, and upload to that.
await new Promise((resolve) => server.stdout.on('data', (log) => /listening/i.test(log) && resolve()));
while (!(await fetch(`${origin}/readyz`)).ok) await sleep(50);

const response = await fetch(`${zips}/points?dimensions=latitude,longitude&key=zip_code`, {
  method: 'PUT',
  body: await readFile('node_modules/vega-datasets/data/zipcodes.csv'),
});
const answer = await response.json();
if (response.ok) {
  console.log(`
Orthant is serving ${answer.count.toLocaleString('en-US')} US zip codes. Explore them at ${origin}/ or try:

  curl '${zips}/count?latitude=40..41&longitude=-75..-73'
  curl '${zips}/count?latitude=40..41&longitude=-75..-73&state=NY'
  curl '${zips}/points/00501'
  curl '${zips}/report?within=geo:44.26,-72.58,50mi&limit=3'
  curl '${zips}/aggregate?state=CO&fields=latitude,longitude'
  curl '${zips}/rebuild' -d '{"structure":"layered-range-tree"}'

Ctrl-C stops it.`);
} else {
  console.error(`The zip codes did not load: ${answer.detail}`);
  process.exitCode = 1;
  server.kill('SIGTERM');
}
