// Our CSV, JSON and XML readers beside libraries that fill the same columns: time, and peak memory in a process each.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import chardet from 'chardet';
import { readUpload } from '../dist/formats/read.js';
import { guessCodePage } from '../dist/formats/text/code-pages.js';
import { CODE_PAGE_SAMPLES, decode } from '../test/formats/text/code-page-samples.js';
import { readOptions } from '../test/formats/upload.js';
import { runParts } from './lib/results.js';

const RUNNER = fileURLToPath(new URL('lib/parse-run.js', import.meta.url));
const XML_RUNNER = fileURLToPath(new URL('lib/xml-run.js', import.meta.url));
const MILLION = 1_000_000;
/** The least that a dataset keeps for a point beside its columns: its key, its place in order, its index entry. */
const POINT_BYTES = 45;

function run(parser, file, rows, runner = RUNNER) {
  return JSON.parse(execFileSync(process.execPath, ['--expose-gc', runner, parser, file, rows], { encoding: 'utf8' }));
}

function addMemory(results, name, runs, rows) {
  const values = Object.fromEntries(Object.entries(runs).map(([who, { peak }]) => [who, peak / 2 ** 20]));
  const value = runs.orthant.peak / (runs.orthant.tableBytes + POINT_BYTES * rows);
  results.add(`${name}: peak / dataset`, { values, unit: 'MiB', value });
}

function compare(results, file, peers) {
  const runs = Object.fromEntries(['orthant', ...peers].map((parser) => [parser, run(parser, file, MILLION)]));
  for (const peer of peers) assert.deepEqual(runs[peer].answer, runs.orthant.answer, `${peer} disagrees`);
  const times = Object.fromEntries(Object.entries(runs).map(([who, { millis }]) => [who, millis]));
  const name = `${file}, ${Math.round(runs.orthant.fileBytes / MILLION)} MB`;
  results.addSpeedup(name, times, peers, { unit: 'ms' });
  addMemory(results, file, runs, MILLION);
}

function xml(results) {
  for (const format of ['gpx', 'kml']) {
    const [orthant, togeojson] = ['orthant', 'togeojson'].map((parser) => run(parser, format, 50_000, XML_RUNNER));
    assert.deepEqual(togeojson.answer, orthant.answer, 'togeojson disagrees');
    const name = `${format}, ${Math.round(orthant.fileBytes / MILLION)} MB`;
    results.addSpeedup(name, { orthant: orthant.millis, togeojson: togeojson.millis }, ['togeojson'], {
      unit: 'ms',
    });
    const peaks = { orthant: orthant.peak / 2 ** 20, togeojson: togeojson.peak / 2 ** 20 };
    results.addSpeedup(`${format}: peak memory`, peaks, ['togeojson'], { unit: 'MiB' });
  }
}

function scale(results) {
  for (const file of ['floats.csv', 'floats.ndjson']) {
    const [small, large] = [MILLION, 10 * MILLION].map((rows) => run('orthant', file, rows));
    const values = { '1M': small.millis, '10M': large.millis };
    results.add(`${file}: 10M / 1M time`, { values, unit: 'ms', value: large.millis / small.millis });
    addMemory(results, `${file}, 10M`, { orthant: large }, 10 * MILLION);
  }
}

async function smallBodies(results) {
  const types = { id: 'string', x: 'number', y: 'number', seen: 'date' };
  const options = readOptions({ dimensions: ['x', 'y'], key: 'id', types });
  const bodies = {
    JSON: '{"id":"truck-17","x":12.5034,"y":-7.2511,"seen":"2024-03-01T18:30:00Z"}',
    CSV: 'id,x,y,seen\ntruck-17,12.5034,-7.2511,2024-03-01T18:30:00Z\n',
  };
  for (const [format, text] of Object.entries(bodies)) {
    const bytes = Buffer.from(text);
    async function* body() {
      yield bytes;
    }
    const time = async (count) => {
      const started = performance.now();
      for (let i = 0; i < count; i++) await readUpload(body(), options, () => {});
      return ((performance.now() - started) * 1000) / count;
    };
    await time(20_000);
    results.add(`one point as ${format}`, { value: await time(20_000), suffix: ' µs' });
  }
}

function codePages(results) {
  const right = (guess) =>
    CODE_PAGE_SAMPLES.filter(({ bytes, name }) => decode(bytes, guess(bytes)).includes(name)).length;
  const values = { orthant: right(guessCodePage), chardet: right(chardet.detect) };
  results.add(`of ${CODE_PAGE_SAMPLES.length} one-row tables`, { values, unit: 'read right' });
}

await runParts({
  csv: {
    about: '1M rows of CSV: 17-digit floats, and names, dates and short numbers',
    run(results) {
      for (const file of ['floats.csv', 'mixed.csv']) compare(results, file, ['papaparse', 'udsv']);
    },
  },
  json: {
    about: '1M points as a JSON array, and as NDJSON',
    run(results) {
      compare(results, 'floats.json', ['streamparser']);
      compare(results, 'floats.ndjson', ['JSON.parse']);
    },
  },
  xml: { about: '50,000 places as GPX and as KML: streamed, and by way of a DOM', run: xml },
  small: { about: 'the cost of reading a single point', run: smallBodies },
  encodings: { about: "guessing a code page, on our own tests' samples", run: codePages },
  scale: { about: 'time and memory from 1M to 10M rows', run: scale },
});
