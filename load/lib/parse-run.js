// One parser reads one made-up file into columns, and prints its time and peak memory. Arguments: PARSER FILE ROWS.
import { Readable } from 'node:stream';
import { JSONParser } from '@streamparser/json';
import Papa from 'papaparse';
import { inferSchema, initParser } from 'udsv';
import { tableBytes } from '../../dist/dataset/table.js';
import { readUpload } from '../../dist/formats/read.js';
import { readOptions } from '../../test/formats/upload.js';
import { seeded } from '../../test/index/seeded.js';

const BLOCK_ROWS = 10_000;
const CHUNK_BYTES = 2 ** 16;
const [parser, file, rows] = process.argv.slice(2);
const [content, format] = file.split('.');

const random = seeded(1);
const float = () => random() + random() / 2 ** 32;
const POINTS = {
  floats: () => ({ x: float(), y: float(), w: float() }),
  mixed: () => ({
    x: Math.round(random() * 1e6) / 1e3,
    y: Math.floor(random() * 5000),
    name: `place ${Math.floor(random() * 1e9).toString(36)}`,
    state: ['NY', 'CA', 'TX', 'WA'][Math.floor(random() * 4)],
    seen: new Date(Math.floor(random() * 1.7e9) * 1000).toISOString(),
  }),
};
const points = Array.from({ length: BLOCK_ROWS }, POINTS[content]);
const names = Object.keys(points[0]);
const LAYOUTS = {
  csv: { head: `${names}\n`, row: (point) => Object.values(point).join(), between: '\n', tail: '\n' },
  json: { head: '[', row: JSON.stringify, between: ',', tail: ']' },
  ndjson: { head: '', row: JSON.stringify, between: '\n', tail: '\n' },
};
const { head, row, between, tail } = LAYOUTS[format];
const block = Buffer.from(between + points.map((point) => row(point)).join(between));
let fileBytes = 0;

/** The file is one block of rows over and over, in new buffers as a socket would give them. */
async function* chunks() {
  yield Buffer.from(head);
  for (let made = 0; made < rows; made += BLOCK_ROWS) {
    for (let at = made === 0 ? 1 : 0; at < block.length; at += CHUNK_BYTES) {
      yield Buffer.from(block.subarray(at, at + CHUNK_BYTES));
    }
    fileBytes += block.length;
  }
  yield Buffer.from(tail);
}

async function* strings() {
  const decoder = new TextDecoder();
  for await (const chunk of chunks()) yield decoder.decode(chunk, { stream: true });
}

/** The libraries are spared inference and checks: they are told the types and the number of rows. */
class Columns {
  length = 0;
  columns = names.map((name) => (name === 'name' || name === 'state' ? [] : new Float64Array(rows)));
  readers = names.map((name, i) => (name === 'seen' ? Date.parse : Array.isArray(this.columns[i]) ? String : Number));

  addRow(cells) {
    for (let i = 0; i < names.length; i++) this.columns[i][this.length] = this.readers[i](cells[i]);
    this.length++;
  }

  addPoint(point) {
    for (let i = 0; i < names.length; i++) this.columns[i][this.length] = point[names[i]];
    this.length++;
  }
}

const PARSERS = {
  async orthant() {
    const { table } = await readUpload(chunks(), readOptions(), () => {});
    return { length: table.length, columns: table.columns.map((column) => column.values), table };
  },
  async papaparse(into = new Columns()) {
    let skip = 1;
    const chunk = ({ data }) => {
      for (const cells of data) if (skip-- <= 0 && cells.length > 1) into.addRow(cells);
    };
    await new Promise((complete, error) =>
      Papa.parse(Readable.from(strings()), { delimiter: ',', chunk, complete, error }),
    );
    return into;
  },
  async udsv(into = new Columns()) {
    const csv = initParser(inferSchema(`${head}${row(points[0])}\n`));
    for await (const text of strings()) csv.chunk(text, csv.stringArrs, (cells) => into.addRow(cells));
    csv.end();
    return into;
  },
  async streamparser(into = new Columns()) {
    const json = new JSONParser({ paths: ['$.*'], keepStack: false });
    json.onValue = ({ value }) => into.addPoint(value);
    for await (const chunk of chunks()) json.write(chunk);
    return into;
  },
  async 'JSON.parse'(into = new Columns()) {
    let rest = '';
    for await (const text of strings()) {
      const lines = (rest + text).split('\n');
      rest = lines.pop();
      for (const line of lines) into.addPoint(JSON.parse(line));
    }
    return into;
  },
};

globalThis.gc();
const before = process.memoryUsage.rss();
const started = performance.now();
const { length, columns, table } = await PARSERS[parser]();
const millis = performance.now() - started;
const peak = process.resourceUsage().maxRSS * 1024 - before;
const sums = columns.filter((column) => column instanceof Float64Array).map((column) => column.reduce((a, b) => a + b));
console.log(
  JSON.stringify({ millis, peak, fileBytes, tableBytes: table && tableBytes(table), answer: { length, sums } }),
);
