// Reads one generated GPX or KML file with one parser, and prints the time, the peak memory and what it found.
import { gpx, kml } from '@tmcw/togeojson';
import { DOMParser } from '@xmldom/xmldom';
import { readUpload } from '../../dist/formats/read.js';
import { chunksOf, readOptions } from '../../test/formats/upload.js';

const [parser, format, count] = process.argv.slice(2);
const FORMS = {
  gpx: (lat, lon, i) => `<wpt lat="${lat}" lon="${lon}"><ele>${i % 900}</ele><name>Well ${i}</name></wpt>\n`,
  kml: (lat, lon, i) =>
    `<Placemark><name>Well ${i}</name><Point><coordinates>${lon},${lat}</coordinates></Point></Placemark>\n`,
};
const places = Array.from({ length: Number(count) }, (_, i) => FORMS[format]((i % 8999) / 100, (i % 17_989) / 100, i));
const file = Buffer.from(`<${format}>${places.splice(0).join('')}</${format}>`);

const PARSERS = {
  async orthant() {
    const { table } = await readUpload(chunksOf(file, 2 ** 16), readOptions(), () => {});
    return table.columns.find(({ name }) => name === 'latitude').values;
  },
  togeojson() {
    const { features } = { gpx, kml }[format](new DOMParser().parseFromString(file.toString(), 'text/xml'));
    return Float64Array.from(features, ({ geometry }) => geometry.coordinates[1]);
  },
};

globalThis.gc();
const before = process.memoryUsage.rss();
const started = performance.now();
const latitudes = await PARSERS[parser]();
const millis = performance.now() - started;
const peak = process.resourceUsage().maxRSS * 1024 - before;
const answer = { length: latitudes.length, sum: latitudes.reduce((a, b) => a + b) };
console.log(JSON.stringify({ millis, peak, fileBytes: file.length, answer }));
